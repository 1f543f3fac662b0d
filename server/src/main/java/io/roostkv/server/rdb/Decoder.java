package io.roostkv.server.rdb;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.ning.compress.lzf.impl.VanillaChunkDecoder;
import io.roostkv.server.resp.RequestParser;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Reads RDB's lengths and strings, and the small collections that Redis packs into strings. */
final class Decoder {
  private static final int SPECIAL = 0xc0;
  private static final int LZF = 0xc3;
  private static final int MOST_LZF_EXPANSION = 88;
  private static final int LISTPACK_HEADER_BYTES = 6;
  private static final int LISTPACK_END = 0xff;

  private Decoder() {}

  static long length(Input in) throws IOException {
    int first = in.read();
    return switch (first >> 6) {
      case 0 -> first;
      case 1 -> (first & 0x3f) << Byte.SIZE | in.read();
      default ->
          switch (first) {
            case 0x80 -> Long.reverseBytes(in.littleEndian(4)) >>> 32;
            case 0x81 -> Long.reverseBytes(in.littleEndian(8));
            default -> throw in.damaged("a length is malformed");
          };
    };
  }

  static byte[] string(Input in) throws IOException {
    if (in.peek() < SPECIAL) {
      return in.bytes(length(in));
    }
    int encoding = in.read();
    if (encoding > LZF) {
      throw in.damaged("a string's encoding is unknown");
    }
    return encoding == LZF ? decompress(in) : digits(in.signed(1 << (encoding - SPECIAL)));
  }

  static List<byte[]> intset(byte[] packed) throws IOException {
    Input in = Input.of(packed);
    long width = in.littleEndian(4);
    long count = in.littleEndian(4);
    if ((width != 2 && width != 4 && width != 8) || 8 + width * count != packed.length) {
      throw in.damaged("an intset is malformed");
    }
    var members = new ArrayList<byte[]>();
    while (members.size() < count) {
      members.add(digits(in.signed((int) width)));
    }
    return members;
  }

  static List<byte[]> listpack(byte[] packed) throws IOException {
    Input in = Input.of(packed);
    in.bytes(LISTPACK_HEADER_BYTES);
    var elements = new ArrayList<byte[]>();
    while (in.peek() != LISTPACK_END) {
      long start = in.offset();
      elements.add(listpackElement(in));
      // Its own size follows each element, seven bits to a byte, for walking backwards.
      long size = in.offset() - start;
      in.bytes(
          size <= 127 ? 1 : size < 16_383 ? 2 : size < 2_097_151 ? 3 : size < 268_435_455 ? 4 : 5);
    }
    return elements;
  }

  private static byte[] listpackElement(Input in) throws IOException {
    int first = in.read();
    return switch (Integer.numberOfLeadingZeros(~first << 24)) {
      case 0 -> digits(first);
      case 1 -> in.bytes(first & 0x3f);
      case 2 -> digits(((first & 0x1f) << Byte.SIZE | in.read()) << 19 >> 19);
      case 3 -> in.bytes((first & 0x0f) << Byte.SIZE | in.read());
      default ->
          switch (first) {
            case 0xf0 -> in.bytes(in.littleEndian(4));
            case 0xf1, 0xf2, 0xf3 -> digits(in.signed(first - 0xf1 + 2));
            case 0xf4 -> digits(in.signed(8));
            default -> throw in.damaged("a listpack is malformed");
          };
    };
  }

  private static byte[] decompress(Input in) throws IOException {
    long packedLength = length(in);
    long length = length(in);
    byte[] packed = in.bytes(packedLength);
    if (length < 1
        || length > Math.min(RequestParser.MAX_BULK_BYTES, MOST_LZF_EXPANSION * packedLength)) {
      throw in.damaged("a compressed string's length is impossible");
    }
    byte[] bytes = new byte[(int) length];
    try {
      new VanillaChunkDecoder().decodeChunk(packed, 0, packed.length, bytes, 0, bytes.length);
    } catch (IOException | IndexOutOfBoundsException e) {
      throw in.damaged("a compressed string is malformed");
    }
    return bytes;
  }

  private static byte[] digits(long number) {
    return Long.toString(number).getBytes(US_ASCII);
  }
}
