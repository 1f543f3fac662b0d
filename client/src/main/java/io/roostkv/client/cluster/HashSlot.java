package io.roostkv.client.cluster;

/**
 * A key's slot in a cluster: the CRC16 (XMODEM) of the key, modulo 16,384. If the key has a hash
 * tag, which is something between its first { and the next }, only the tag is hashed.
 */
public final class HashSlot {
  public static final int COUNT = 16_384;

  private static final int POLYNOMIAL = 0x1021;
  private static final char[] CRC_OF_BYTE = crcTable();

  private HashSlot() {}

  public static int of(byte[] key) {
    return of(key, 0, key.length);
  }

  public static int of(byte[] bytes, int offset, int length) {
    int end = offset + length;
    int open = indexOf('{', bytes, offset, end);
    int close = indexOf('}', bytes, open + 1, end);
    boolean tagged = close < end && close > open + 1;
    return (tagged ? crc16(bytes, open + 1, close) : crc16(bytes, offset, end)) % COUNT;
  }

  /** The first position of {@code wanted}, or one that is not below {@code end}. */
  private static int indexOf(char wanted, byte[] bytes, int from, int end) {
    int at = from;
    while (at < end && bytes[at] != wanted) {
      at++;
    }
    return at;
  }

  private static int crc16(byte[] bytes, int from, int end) {
    int crc = 0;
    for (int at = from; at < end; at++) {
      crc = ((crc << 8) ^ CRC_OF_BYTE[((crc >>> 8) ^ bytes[at]) & 0xff]) & 0xffff;
    }
    return crc;
  }

  private static char[] crcTable() {
    char[] table = new char[256];
    for (int value = 0; value < table.length; value++) {
      int crc = value << 8;
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc << 1) ^ ((crc & 0x8000) == 0 ? 0 : POLYNOMIAL);
      }
      table[value] = (char) crc;
    }
    return table;
  }
}
