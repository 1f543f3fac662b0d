package io.roostkv.server.cluster;

/**
 * Tells which writes could be acknowledged. Each write has a position, and positions rise. A write
 * is safe when it is as durable as {@code appendfsync} requires, and every required replica has it.
 */
public interface WriteSafety {
  /** The position of the latest write. */
  long position();

  boolean isSafe(long position);

  boolean isReplicated(long position);

  /**
   * Tries to make all writes safe, and returns false if the disk fails. It may wait for the disk.
   */
  boolean commit();

  boolean isDiskFailing();

  /** Asks for all writes to be replicated, without touching the disk. */
  void requestReplication();

  /** Records that the required replicas have the writes up to here. Calls must not overlap. */
  void markReplicated(long position);
}
