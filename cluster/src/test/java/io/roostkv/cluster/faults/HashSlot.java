package io.roostkv.cluster.faults;

/** Redis Cluster's mapping of keys to slots, written apart from the server's so as to test it. */
final class HashSlot {
  static final int COUNT = 16_384;

  private HashSlot() {}

  static int of(String key) {
    int open = key.indexOf('{');
    int close = key.indexOf('}', open + 1);
    return crc16(open >= 0 && close > open + 1 ? key.substring(open + 1, close) : key) % COUNT;
  }

  /** A key with this prefix that belongs to {@code slot}. */
  static String keyIn(int slot, String prefix) {
    int suffix = 0;
    while (of(prefix + suffix) != slot) {
      suffix++;
    }
    return prefix + suffix;
  }

  private static int crc16(String bytes) {
    int crc = 0;
    for (int i = 0; i < bytes.length(); i++) {
      crc ^= bytes.charAt(i) << 8;
      for (int bit = 0; bit < 8; bit++) {
        crc = (crc & 0x8000) == 0 ? crc << 1 : (crc << 1) ^ 0x1021;
      }
    }
    return crc & 0xffff;
  }
}
