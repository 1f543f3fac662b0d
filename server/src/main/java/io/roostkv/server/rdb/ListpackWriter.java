package io.roostkv.server.rdb;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Builds a listpack, which is the only form that RDB has for a stream's entries. {@link
 * PackedCollections#listpack} reads it.
 */
public final class ListpackWriter {
  private static final int HEADER_BYTES = 6;
  private static final int UNCOUNTED = 0xffff;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private int count;

  public ListpackWriter() {
    littleEndian(0, HEADER_BYTES);
  }

  public void add(long number) {
    int start = out.size();
    if (number >= 0 && number < 1 << 7) {
      out.write((int) number);
    } else if (number == (short) number) {
      out.write(0xf1);
      littleEndian(number, Short.BYTES);
    } else {
      out.write(0xf4);
      littleEndian(number, Long.BYTES);
    }
    endElement(start);
  }

  public void add(byte[] string) {
    int start = out.size();
    if (string.length < 1 << 6) {
      out.write(0x80 | string.length);
    } else if (string.length < 1 << 12) {
      out.write(0xe0 | string.length >> Byte.SIZE);
      out.write(string.length);
    } else {
      out.write(0xf0);
      littleEndian(string.length, Integer.BYTES);
    }
    out.writeBytes(string);
    endElement(start);
  }

  public byte[] finish() {
    out.write(0xff);
    return ByteBuffer.wrap(out.toByteArray())
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt(out.size())
        .putShort((short) Math.min(count, UNCOUNTED))
        .array();
  }

  /**
   * Writes the back-length as Redis 7.0 does, with seven bits to a byte. A size of 16,383 or more
   * whose groups of seven bits are all ones takes one extra byte.
   */
  private void endElement(int start) {
    int size = out.size() - start;
    int groups =
        size < 1 << 7 ? 1 : (Integer.SIZE - Integer.numberOfLeadingZeros(size + 1) + 6) / 7;
    for (int group = groups - 1; group >= 0; group--) {
      out.write(((size >>> (7 * group)) & 0x7f) | (group == groups - 1 ? 0 : 0x80));
    }
    count++;
  }

  private void littleEndian(long number, int bytes) {
    for (int i = 0; i < bytes; i++) {
      out.write((int) (number >>> (i * Byte.SIZE)));
    }
  }
}
