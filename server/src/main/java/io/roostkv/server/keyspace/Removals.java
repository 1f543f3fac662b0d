package io.roostkv.server.keyspace;

import java.util.function.Supplier;

/** Hears of the keys that one thread removes because they have expired or are evicted. */
public interface Removals {
  /** For a thread whose removals nobody needs to know of. */
  Removals IGNORED =
      new Removals() {
        @Override
        public void removed(int database, Supplier<byte[]> key) {}

        @Override
        public void beforeUnlock() {}
      };

  void removed(int database, Supplier<byte[]> key);

  /** The last moment at which what the thread has done can be put in order with other threads. */
  void beforeUnlock();
}
