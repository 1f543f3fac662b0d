package io.roostkv.server.tools;

/** A cache that a trace is played against. It knows values only by their sizes. */
public interface Cache extends AutoCloseable {
  void setTime(long millis);

  /** Whether a key is there. Asking counts as a use. */
  boolean contains(byte[] key);

  /**
   * Stores a value of this size, unless no room can be made for it.
   *
   * @param ttlMillis 0 for none
   * @param keepsDeadline whether a key that exists keeps its deadline instead
   */
  void set(byte[] key, int valueBytes, long ttlMillis, boolean keepsDeadline);

  void remove(byte[] key);

  @Override
  default void close() {}
}
