package io.roostkv.server.type.packed;

import io.roostkv.hashing.Bits;

/** Little-endian numbers of zero to eight bytes. */
public final class Words {
  private Words() {}

  /** The fewest bytes that hold a number in two's complement. Zero needs none. */
  public static int lengthOf(long number) {
    int bits = Long.SIZE - Long.numberOfLeadingZeros(number ^ (number << 1));
    return (bits + Byte.SIZE - 1) / Byte.SIZE;
  }

  /** A mask of the lowest {@code length} bytes. */
  public static long mask(int length) {
    return length >= Long.BYTES ? -1 : (1L << (Byte.SIZE * length)) - 1;
  }

  /** The number that the lowest {@code length} bytes of a word hold in two's complement. */
  public static long signed(long word, int length) {
    int unused = Long.SIZE - Byte.SIZE * length;
    return length == 0 ? 0 : (word << unused) >> unused;
  }

  /** Reads an unsigned number. */
  public static long get(byte[] bytes, int offset, int length) {
    return offset + Long.BYTES <= bytes.length
        ? Bits.word(bytes, offset) & mask(length)
        : Bits.partialWord(bytes, offset, length);
  }

  public static void put(byte[] bytes, int offset, int length, long number) {
    for (int i = 0; i < length; i++, number >>= Byte.SIZE) {
      bytes[offset + i] = (byte) number;
    }
  }
}
