package io.roostkv.hashing.family;

/** One member of a {@link HashFamily}. Immutable, so threads may share it. */
@FunctionalInterface
public interface HashFunction {
  /**
   * Hashes a key. Tables use the top 32 bits as they are, so a narrower result belongs at the top
   * of the word.
   */
  long hash(byte[] bytes, int offset, int length);

  default long hash(byte[] key) {
    return hash(key, 0, key.length);
  }
}
