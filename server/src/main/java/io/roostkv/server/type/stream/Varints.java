package io.roostkv.server.type.stream;

import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.packed.Tags;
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

  /**
   * Like {@link #putString}, but as an {@link Element} after its tag, which makes integers shorter.
   */
  static void putElement(ByteBuffer out, byte[] string) {
    Element element = Element.of(string);
    put(out, Integer.toUnsignedLong(element.tag()));
    element.store(out.array(), out.arrayOffset() + out.position());
    out.position(out.position() + element.storedLength());
  }

  static byte[] getElement(ByteBuffer in) {
    int tag = (int) get(in);
    int start = in.position();
    in.position(start + Tags.storedLength(tag));
    return Element.load(tag, in.array(), in.arrayOffset() + start).toArray();
  }

  /** The most that {@link #putString} or {@link #putElement} needs for all of these. */
  static int sizeOf(List<byte[]> strings) {
    int size = 0;
    for (byte[] string : strings) {
      size = Math.addExact(size, string.length + MAX_BYTES / 2);
    }
    return size;
  }
}
