package io.roostkv.server.shard;

import io.roostkv.memory.PagedBytes;

/**
 * The layout of the gaps that removed and shortened records leave. With them, a store can be read
 * from one record to the next.
 *
 * <pre>
 * +-----+   +-----+--------+- - - -
 * | 253 |   | 254 | length |          a gap of one byte, and one of four or more
 * +-----+   +-----+--------+- - - -
 *    1         1      3      bytes
 * </pre>
 *
 * <p>A record starts with its key's length, which is never one of these two marks.
 */
final class Gaps {
  static final int FIRST_MARK = 253;

  private static final int ONE_BYTE = FIRST_MARK;
  private static final int WITH_LENGTH = FIRST_MARK + 1;
  private static final int MAX_LENGTH = (1 << 24) - 1;
  private static final byte[] SHORT_GAPS = {(byte) ONE_BYTE, (byte) ONE_BYTE, (byte) ONE_BYTE};

  private Gaps() {}

  static void mark(PagedBytes bytes, int address, int length) {
    while (length >= Integer.BYTES) {
      int piece = Math.min(length, MAX_LENGTH);
      bytes.putInt(address, piece << Byte.SIZE | WITH_LENGTH);
      address += piece;
      length -= piece;
    }
    bytes.write(address, SHORT_GAPS, 0, length);
  }

  /** The address of the first record from {@code address} on, or {@code end} if there is none. */
  static int skip(PagedBytes bytes, int address, int end) {
    while (address < end) {
      int mark = Byte.toUnsignedInt(bytes.getByte(address));
      if (mark == WITH_LENGTH) {
        address += bytes.getInt(address) >>> Byte.SIZE;
      } else if (mark == ONE_BYTE) {
        address++;
      } else {
        break;
      }
    }
    return address;
  }
}
