package io.roostkv.loadgen.size;

import io.roostkv.server.tools.LocalCache;

/** A cache that a trace is played against. It knows values only by their sizes. */
interface Cache extends AutoCloseable {
  void setTime(long millis);

  /** Whether a key is there. Asking counts as a use. */
  boolean contains(byte[] key);

  /** See {@link LocalCache#set}. */
  void set(byte[] key, int valueBytes, long ttlMillis, boolean keepsDeadline);

  void remove(byte[] key);

  @Override
  default void close() {}

  /** The server's own keyspace and eviction. */
  static Cache roost(long maxBytes, String policy, double share) {
    var cache = new LocalCache(maxBytes, policy, share);
    return new Cache() {
      @Override
      public void setTime(long millis) {
        cache.setTime(millis);
      }

      @Override
      public boolean contains(byte[] key) {
        return cache.contains(key);
      }

      @Override
      public void set(byte[] key, int valueBytes, long ttlMillis, boolean keepsDeadline) {
        cache.set(key, valueBytes, ttlMillis, keepsDeadline);
      }

      @Override
      public void remove(byte[] key) {
        cache.remove(key);
      }

      @Override
      public void close() {
        cache.close();
      }
    };
  }
}
