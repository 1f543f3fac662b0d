package io.roostkv.server.keyspace;

import java.util.concurrent.atomic.AtomicInteger;

/**
 * The owners of a piece of a large value: the live value, a snapshot's view of it, or both. A
 * shared piece is read-only, so a writer first replaces it by a copy.
 */
public final class RefCount {
  private final AtomicInteger owners = new AtomicInteger(1);

  /** Adds an owner. Needs the lock of the live value's key. */
  public void retain() {
    owners.incrementAndGet();
  }

  public boolean isShared() {
    return owners.get() > 1;
  }

  /** Takes off an owner, and tells whether that was the last, who must free the piece. */
  public boolean release() {
    return owners.decrementAndGet() == 0;
  }
}
