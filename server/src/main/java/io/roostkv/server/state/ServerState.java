package io.roostkv.server.state;

import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;

/**
 * The {@link Condition}s that hold now, as the bits of one word. Thread-safe.
 *
 * <p>The part of the server that knows of a condition sets its bit. A request then needs one read
 * and one AND to learn that no check can refuse it and that nobody has to hear of it. So a feature
 * that is not in use costs nothing, and the request path need not know the part that owns it.
 */
public final class ServerState {
  private static final AtomicIntegerFieldUpdater<ServerState> BITS =
      AtomicIntegerFieldUpdater.newUpdater(ServerState.class, "bits");
  private static final int KEEPS_ALL_KEYS =
      Condition.REPLICA.bit() | Condition.LOADING.bit() | Condition.KEYS_FROZEN.bit();

  private volatile int bits;

  /** The bits of all conditions that hold. */
  public int bits() {
    return bits;
  }

  public boolean is(Condition condition) {
    return (bits & condition.bit()) != 0;
  }

  public void set(Condition condition, boolean holds) {
    BITS.updateAndGet(this, old -> holds ? old | condition.bit() : old & ~condition.bit());
  }

  /** Whether this server must neither expire nor evict keys for now. */
  public boolean keepsAllKeys() {
    return (bits & KEEPS_ALL_KEYS) != 0;
  }
}
