package io.roostkv.hashing;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Word arithmetic that families, tables and the balancer share. */
public final class Bits {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private Bits() {}

  /**
   * Maps an unsigned {@code hash} onto {@code [0, range)} by its high bits, keeping order. Unlike a
   * mask it serves any range, and unlike a remainder it needs no division.
   */
  public static int scale(int hash, int range) {
    return (int) ((Integer.toUnsignedLong(hash) * range) >>> 32);
  }

  /** A bijection in which every input bit reaches every output bit: SplitMix64's finalizer. */
  public static long mix(long word) {
    word = (word ^ (word >>> 30)) * 0xbf58476d1ce4e5b9L;
    word = (word ^ (word >>> 27)) * 0x94d049bb133111ebL;
    return word ^ (word >>> 31);
  }

  /** Derives the {@code n}th of a series of seemingly independent hashes from {@code hash}. */
  public static long remix(long hash, int n) {
    return mix(hash + (n + 1) * 0x9e3779b97f4a7c15L);
  }

  public static int remix(int hash, int n) {
    return (int) (remix((long) hash, n) >>> 32);
  }

  /** Eight bytes as a little-endian word. */
  public static long word(byte[] bytes, int offset) {
    return (long) LONGS.get(bytes, offset);
  }

  public static void putWord(byte[] bytes, int offset, long word) {
    LONGS.set(bytes, offset, word);
  }

  /** Up to seven bytes as a little-endian word, padded with zeros. */
  public static long partialWord(byte[] bytes, int offset, int length) {
    if (offset <= bytes.length - Long.BYTES) {
      return word(bytes, offset) & ((1L << (length * Byte.SIZE)) - 1);
    }
    long word = 0;
    for (int i = length - 1; i >= 0; i--) {
      word = (word << Byte.SIZE) | Byte.toUnsignedLong(bytes[offset + i]);
    }
    return word;
  }
}
