package io.roostkv.server.type.sketch;

import io.roostkv.hashing.Bits;

/** Austin Appleby's MurmurHash2, with which Redis fills its count-min and top-k sketches. */
public final class Murmur2 {
  private static final int MULTIPLIER = 0x5bd1e995;

  private Murmur2() {}

  /** The 32 bits of the hash, as an unsigned number. */
  public static long hash(byte[] item, int seed) {
    int hash = seed ^ item.length;
    int tail = item.length % Integer.BYTES;
    for (int at = 0; at < item.length - tail; at += Integer.BYTES) {
      int block = (int) Bits.partialWord(item, at, Integer.BYTES) * MULTIPLIER;
      hash = (hash * MULTIPLIER) ^ ((block ^ (block >>> 24)) * MULTIPLIER);
    }
    if (tail > 0) {
      hash = (hash ^ (int) Bits.partialWord(item, item.length - tail, tail)) * MULTIPLIER;
    }
    hash = (hash ^ (hash >>> 13)) * MULTIPLIER;
    return Integer.toUnsignedLong(hash ^ (hash >>> 15));
  }
}
