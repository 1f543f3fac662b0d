package io.roostkv.loadgen.trace;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.util.Arrays;

/** What the rows of Twitter's and Meta's traces have in common. */
final class CacheTraceRow {
  static final long MICROS_PER_SECOND = 1_000_000;
  private static final int MAX_PADDED_KEY_BYTES = 1024;
  private static final long MAX_NUMBER = 999_999_999_999L;

  private CacheTraceRow() {}

  /** An anonymized key can be shorter than the real one, whose size is given beside it. */
  static byte[] padded(byte[] key, long keyBytes) {
    byte[] padded =
        Arrays.copyOf(key, (int) Math.max(key.length, Math.min(keyBytes, MAX_PADDED_KEY_BYTES)));
    Arrays.fill(padded, key.length, padded.length, (byte) '_');
    return padded;
  }

  /**
   * Reads a size, count or time in seconds.
   *
   * @throws NumberFormatException if the cell holds none
   */
  static long number(String cell) {
    long number = Long.parseLong(cell.strip());
    if (number < 0 || number > MAX_NUMBER) {
      throw new NumberFormatException(cell);
    }
    return number;
  }

  /** A read's TTL is recorded as 0, which says nothing about the key. */
  static long ttlOf(Op op, long seconds) {
    return op.isGet() && seconds == 0 ? Request.UNSPECIFIED : seconds;
  }
}
