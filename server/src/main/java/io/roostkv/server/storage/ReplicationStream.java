package io.roostkv.server.storage;

import org.jspecify.annotations.Nullable;

/** The replication stream, as the files see it: they store where in it their data is. */
public interface ReplicationStream {
  /** While this is held, no command from a primary is half way through. */
  Object applyLock();

  /**
   * Runs {@code instant}, and returns the point that matches exactly what the journal's readers had
   * been given then. It is null if there is no such point. The instant must not block.
   */
  @Nullable ResumePoint pointAt(Runnable instant);

  /** The data that has just been loaded is at {@code point}. */
  void restore(ResumePoint point);

  /** The data has been replaced, so it is no longer at any point of this stream. */
  void forget();
}
