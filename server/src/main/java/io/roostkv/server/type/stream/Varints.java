package io.roostkv.server.type.stream;

import java.nio.ByteBuffer;
import java.util.List;

/**
 * Unsigned numbers of seven bits to a byte, lowest first (LEB128), and byte strings that follow
 * such a length.
 */
final class Varints {
  static final int MAX_BYTES = 10;

  private Varints() {}

  static void put(ByteBuffer out, long number) {
    for (; (number & ~0x7fL) != 0; number >>>= 7) {
      out.put((byte) (number | 0x80));
    }
    out.put((byte) number);
  }

  static long get(ByteBuffer in) {
    long number = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = in.get();
      number |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return number;
      }
    }
  }

  static void putString(ByteBuffer out, byte[] string) {
    put(out, string.length);
    out.put(string);
  }

  static byte[] getString(ByteBuffer in) {
    byte[] string = new byte[(int) get(in)];
    in.get(string);
    return string;
  }

  /** The most that {@link #putString} needs for all of these. */
  static int sizeOf(List<byte[]> strings) {
    int size = 0;
    for (byte[] string : strings) {
      size = Math.addExact(size, string.length + MAX_BYTES / 2);
    }
    return size;
  }
}
