package io.roostkv.hashing.family;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/**
 * Simple tabulation, after Zobrist: the XOR of one random table entry for each byte of the word.
 *
 * <p>Promise: only 3-wise independent, and yet proven for linear probing (Pătraşcu and Thorup, "The
 * Power of Simple Tabulation Hashing").
 *
 * <p>Cost: eight reads from 16 KiB.
 */
class Tabulation extends WordHash {
  static final int BYTE_VALUES = 1 << Byte.SIZE;

  private final long[] entries = new long[Long.BYTES * BYTE_VALUES];

  Tabulation(RandomGenerator random) {
    this(random, entries -> Arrays.setAll(entries, i -> random.nextLong()));
  }

  Tabulation(RandomGenerator random, Consumer<long[]> fill) {
    super(random);
    fill.accept(entries);
  }

  @Override
  final long hashWord(long word) {
    long hash = 0;
    for (int table = 0; table < Long.BYTES; table++, word >>>= Byte.SIZE) {
      hash ^= entries[table * BYTE_VALUES + (int) (word & 0xff)];
    }
    return hash;
  }
}
