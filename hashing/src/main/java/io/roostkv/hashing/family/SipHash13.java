package io.roostkv.hashing.family;

import io.roostkv.hashing.Bits;
import java.util.random.RandomGenerator;

/**
 * SipHash-1-3 with a 128-bit key and a 64-bit result, after Aumasson and Bernstein, "SipHash: a
 * fast short-input PRF".
 *
 * <p>Promise: designed so that an attacker who chooses keys and observes the results still cannot
 * produce collisions.
 *
 * <p>Cost: one round per eight bytes, and four more.
 */
final class SipHash13 implements HashFunction {
  private static final int FINAL_ROUNDS = 3;

  private final long key0;
  private final long key1;

  SipHash13(RandomGenerator random) {
    this(random.nextLong(), random.nextLong());
  }

  SipHash13(long key0, long key1) {
    this.key0 = key0;
    this.key1 = key1;
  }

  @Override
  public long hash(byte[] bytes, int offset, int length) {
    long v0 = key0 ^ 0x736f6d6570736575L;
    long v1 = key1 ^ 0x646f72616e646f6dL;
    long v2 = key0 ^ 0x6c7967656e657261L;
    long v3 = key1 ^ 0x7465646279746573L;
    // The round is written out twice, as a method could not keep the state in registers.
    int tail = offset + (length & -Long.BYTES);
    long lastWord = Bits.partialWord(bytes, tail, length & (Long.BYTES - 1)) | (long) length << 56;
    for (int at = offset; at <= tail; at += Long.BYTES) {
      long word = at < tail ? Bits.word(bytes, at) : lastWord;
      v3 ^= word;
      v0 += v1;
      v2 += v3;
      v1 = Long.rotateLeft(v1, 13) ^ v0;
      v3 = Long.rotateLeft(v3, 16) ^ v2;
      v0 = Long.rotateLeft(v0, 32);
      v2 += v1;
      v0 += v3;
      v1 = Long.rotateLeft(v1, 17) ^ v2;
      v3 = Long.rotateLeft(v3, 21) ^ v0;
      v2 = Long.rotateLeft(v2, 32);
      v0 ^= word;
    }
    v2 ^= 0xff;
    for (int round = 0; round < FINAL_ROUNDS; round++) {
      v0 += v1;
      v2 += v3;
      v1 = Long.rotateLeft(v1, 13) ^ v0;
      v3 = Long.rotateLeft(v3, 16) ^ v2;
      v0 = Long.rotateLeft(v0, 32);
      v2 += v1;
      v0 += v3;
      v1 = Long.rotateLeft(v1, 17) ^ v2;
      v3 = Long.rotateLeft(v3, 21) ^ v0;
      v2 = Long.rotateLeft(v2, 32);
    }
    return v0 ^ v1 ^ v2 ^ v3;
  }
}
