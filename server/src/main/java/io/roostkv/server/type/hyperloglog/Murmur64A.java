package io.roostkv.server.type.hyperloglog;

import io.roostkv.hashing.Bits;

/** Austin Appleby's MurmurHash64A, with the seed that Redis's HyperLogLogs use. */
public final class Murmur64A {
  private static final long SEED = 0xadc83b19L;
  private static final long MULTIPLIER = 0xc6a4a7935bd1e995L;
  private static final int SHIFT = 47;

  private Murmur64A() {}

  static long hash(byte[] item) {
    return hash(item, SEED);
  }

  /** With another seed, as Redis's Bloom and cuckoo filters use it. */
  public static long hash(byte[] item, long seed) {
    long hash = seed ^ (item.length * MULTIPLIER);
    int tail = item.length % Long.BYTES;
    for (int at = 0; at < item.length - tail; at += Long.BYTES) {
      hash = (hash ^ (fold(Bits.word(item, at) * MULTIPLIER) * MULTIPLIER)) * MULTIPLIER;
    }
    if (tail > 0) {
      hash = (hash ^ Bits.partialWord(item, item.length - tail, tail)) * MULTIPLIER;
    }
    return fold(fold(hash) * MULTIPLIER);
  }

  private static long fold(long word) {
    return word ^ (word >>> SHIFT);
  }
}
