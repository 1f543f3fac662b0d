package io.roostkv.server.type.array;

import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.packed.Words;
import io.roostkv.server.type.sequence.Cursor;

/**
 * The layout of an array's elements. A header comes first, and then an item for each index that has
 * a value.
 *
 * <pre>
 *          +------+------------+            +-------+-------+-------+
 * header:  | 0xff | next index |     item:  | width | index | value |
 *          |  1   |     8      |            |   1   | width |       |  bytes
 *          +------+------------+            +-------+-------+-------+
 * </pre>
 *
 * <p>Numbers are little-endian. The header's length is fixed, so changing it needs no new page.
 */
final class ArrayElements {
  private static final int HEADER_MARK = 0xff;

  private ArrayElements() {}

  static Element header(long nextIndex) {
    byte[] bytes = new byte[1 + Long.BYTES];
    bytes[0] = (byte) HEADER_MARK;
    Words.put(bytes, 1, Long.BYTES, nextIndex);
    return Element.verbatim(bytes);
  }

  static Element item(long index, Element value) {
    int width = Words.lengthOf(index);
    byte[] bytes = new byte[1 + width + value.length()];
    bytes[0] = (byte) width;
    Words.put(bytes, 1, width, index);
    value.read(0, bytes, 1 + width, value.length());
    return Element.verbatim(bytes);
  }

  static boolean isHeader(Cursor element) {
    return element.firstByte() == HEADER_MARK;
  }

  static long nextIndex(Cursor header) {
    return number(header, Long.BYTES);
  }

  static long index(Cursor item) {
    return number(item, item.firstByte());
  }

  static int valueOffset(Cursor item) {
    return 1 + item.firstByte();
  }

  /** A copy of an item's value. */
  static byte[] value(Cursor item) {
    return item.bytes(valueOffset(item));
  }

  static void replyValue(Cursor item, ReplyWriter reply) {
    int offset = valueOffset(item);
    reply.storedBulk(item, offset, item.length() - offset);
  }

  private static long number(Cursor element, int width) {
    byte[] bytes = new byte[Long.BYTES];
    element.read(1, bytes, 0, width);
    return Words.signed(Words.get(bytes, 0, width), width);
  }
}
