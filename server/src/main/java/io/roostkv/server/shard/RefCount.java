package io.roostkv.server.shard;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The owners of a piece of a large value: the live value, a snapshot's view of it, or both. A
 * shared piece is read-only, so a writer first replaces it by a copy.
 */
public final class RefCount {
  private volatile int owners = 1;
  private @Nullable AtomicLong viewsOnlyBytes;
  private long countedBytes;

  /**
   * Adds a view. Needs the lock of the live value's key.
   *
   * @param viewsOnlyBytes counts the piece while the live value has let go of it and a view has not
   */
  public synchronized void retain(AtomicLong viewsOnlyBytes) {
    this.viewsOnlyBytes = viewsOnlyBytes;
    retain();
  }

  /** Adds a view for a reader other than a snapshot, and keeps any snapshot's counter of bytes. */
  public synchronized void retain() {
    owners = owners + 1;
  }

  public boolean isShared() {
    return owners > 1;
  }

  /** Takes off an owner, and tells whether that was the last, who must free the piece. */
  public synchronized boolean release(boolean byView, LongSupplier bytes) {
    boolean last = owners == 1;
    long counted = last ? 0 : byView ? countedBytes : bytes.getAsLong();
    if (viewsOnlyBytes != null) {
      viewsOnlyBytes.addAndGet(counted - countedBytes);
    }
    countedBytes = counted;
    owners = owners - 1;
    return last;
  }
}
