package io.roostkv.server.keyspace;

import java.util.function.Supplier;

/** Hears of the keys that one thread removes because they have expired or are evicted. */
public interface Removals {
  /** For a thread whose removals nobody needs to know of. */
  Removals IGNORED =
      new Removals() {
        @Override
        public void removed(int database, Supplier<byte[]> key, Cause cause) {}

        @Override
        public long beforeUnlock() {
          return 0;
        }
      };

  enum Cause {
    EXPIRED,
    EVICTED
  }

  void removed(int database, Supplier<byte[]> key, Cause cause);

  /**
   * The last moment at which what the thread has done can be put in order with other threads.
   *
   * @return its place in that order, or 0 if it has written nothing
   */
  long beforeUnlock();
}
