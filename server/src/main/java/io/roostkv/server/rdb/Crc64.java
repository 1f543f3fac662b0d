package io.roostkv.server.rdb;

import io.roostkv.hashing.Bits;

/**
 * Redis's checksum: Jones's polynomial, reflected, starting from zero. It takes eight bytes a step.
 */
public final class Crc64 {
  private static final long POLYNOMIAL = 0x95ac9329ac4bc9b5L;
  private static final long[] TABLES = new long[Long.BYTES << Byte.SIZE];

  static {
    for (int i = 0; i < TABLES.length; i++) {
      long crc = i < 1 << Byte.SIZE ? i : TABLES[i - (1 << Byte.SIZE)];
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc >>> 1) ^ (POLYNOMIAL & -(crc & 1));
      }
      TABLES[i] = crc;
    }
  }

  private Crc64() {}

  public static long update(long crc, byte[] bytes, int from, int to) {
    for (; from + Long.BYTES <= to; from += Long.BYTES) {
      long word = crc ^ Bits.word(bytes, from);
      crc =
          term(word, 0)
              ^ term(word, 1)
              ^ term(word, 2)
              ^ term(word, 3)
              ^ term(word, 4)
              ^ term(word, 5)
              ^ term(word, 6)
              ^ term(word, 7);
    }
    for (; from < to; from++) {
      crc = (crc >>> Byte.SIZE) ^ TABLES[(int) ((crc ^ bytes[from]) & 0xff)];
    }
    return crc;
  }

  /** What one byte of a word adds to the checksum. */
  private static long term(long word, int index) {
    return TABLES[
        (Long.BYTES - 1 - index) << Byte.SIZE | ((int) (word >>> (index * Byte.SIZE)) & 0xff)];
  }
}
