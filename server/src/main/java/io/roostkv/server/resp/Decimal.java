package io.roostkv.server.resp;

/** Integers as Redis writes them: no plus sign, no leading zero, no "-0", no spaces. */
public final class Decimal {
  /** The length of {@code Long.MIN_VALUE}. */
  public static final int MAX_BYTES = 20;

  private Decimal() {}

  /**
   * Reads a signed 64-bit integer.
   *
   * @throws NumberFormatException if the bytes are not its one canonical spelling
   */
  public static long parse(byte[] bytes, int offset, int length) {
    int end = offset + length;
    boolean negative = length > 0 && bytes[offset] == '-';
    int at = negative ? offset + 1 : offset;
    if (at == end || (bytes[at] == '0' && length > 1)) {
      throw new NumberFormatException();
    }
    long value = 0; // Kept negative, where there is room for Long.MIN_VALUE.
    for (; at < end; at++) {
      int digit = bytes[at] - '0';
      if (digit < 0
          || digit > 9
          || value < Long.MIN_VALUE / 10
          || value * 10 < Long.MIN_VALUE + digit) {
        throw new NumberFormatException();
      }
      value = value * 10 - digit;
    }
    if (!negative && value == Long.MIN_VALUE) {
      throw new NumberFormatException();
    }
    return negative ? value : -value;
  }

  /** Writes {@code value} at {@code offset}, and returns the offset after it. */
  public static int write(long value, byte[] target, int offset) {
    if (value < 0) {
      target[offset++] = '-';
    }
    int end = offset + 1;
    for (long rest = value / 10; rest != 0; rest /= 10) {
      end++;
    }
    for (int at = end - 1; at >= offset; at--, value /= 10) {
      target[at] = (byte) ('0' + Math.abs(value % 10));
    }
    return end;
  }
}
