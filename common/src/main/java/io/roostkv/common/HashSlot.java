package io.roostkv.common;

/**
 * Redis Cluster's mapping of keys to slots. A slot only picks a node; within it, the configured
 * hash family picks the shard.
 */
public final class HashSlot {
  public static final int COUNT = 16384;

  // CRC-16/XMODEM. Slice k of the table is for a byte that k more bytes follow.
  private static final int POLYNOMIAL = 0x1021;
  private static final int SLICES = 4;
  private static final char[] TABLE = table();

  private HashSlot() {}

  public static int of(byte[] key) {
    return of(key, 0, key.length);
  }

  /**
   * If the key has a hash tag, which is at least one byte between its first opening brace and the
   * next closing one, only that counts.
   */
  public static int of(byte[] bytes, int offset, int length) {
    int end = offset + length;
    int open = indexOf('{', bytes, offset, end);
    int close = indexOf('}', bytes, open + 1, end);
    return (close < end && close > open + 1 ? crc(bytes, open + 1, close) : crc(bytes, offset, end))
        & (COUNT - 1);
  }

  private static int indexOf(char wanted, byte[] bytes, int from, int end) {
    while (from < end && bytes[from] != wanted) {
      from++;
    }
    return from;
  }

  private static int crc(byte[] bytes, int from, int end) {
    int crc = 0;
    int i = from;
    for (; i <= end - SLICES; i += SLICES) {
      crc =
          lookUp(3, (crc >>> 8) ^ bytes[i])
              ^ lookUp(2, crc ^ bytes[i + 1])
              ^ lookUp(1, bytes[i + 2])
              ^ lookUp(0, bytes[i + 3]);
    }
    for (; i < end; i++) {
      crc = (crc << 8) ^ lookUp(0, (crc >>> 8) ^ bytes[i]);
    }
    return crc;
  }

  private static int lookUp(int slice, int lowByte) {
    return TABLE[slice << 8 | (lowByte & 0xff)];
  }

  private static char[] table() {
    var table = new char[SLICES << 8];
    for (int index = 0; index < table.length; index++) {
      int crc = (index & 0xff) << 8;
      for (int bit = 0; bit < 8 * (1 + (index >>> 8)); bit++) {
        crc = (crc << 1) ^ ((crc & 0x8000) == 0 ? 0 : POLYNOMIAL);
      }
      table[index] = (char) crc;
    }
    return table;
  }
}
