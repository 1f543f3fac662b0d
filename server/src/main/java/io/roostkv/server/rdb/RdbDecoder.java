package io.roostkv.server.rdb;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.ning.compress.lzf.impl.VanillaChunkDecoder;
import io.roostkv.server.resp.RequestParser;
import java.io.IOException;

/** Reads RDB's lengths and strings. */
public final class RdbDecoder {
  private static final int SPECIAL = 0xc0;
  private static final int LZF = 0xc3;
  private static final int MAX_LZF_EXPANSION = 88;

  private RdbDecoder() {}

  public static long length(BufferedInput in) throws IOException {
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

  public static byte[] string(BufferedInput in) throws IOException {
    if (in.peek() < SPECIAL) {
      return in.bytes(length(in));
    }
    int encoding = in.read();
    in.rejectIf(encoding > LZF, "a string's encoding is unknown");
    return encoding == LZF ? decompress(in) : digits(in.signed(1 << (encoding - SPECIAL)));
  }

  static void skipString(BufferedInput in) throws IOException {
    if (in.peek() < SPECIAL) {
      in.skip(length(in));
    } else if (in.peek() == LZF) {
      in.read();
      long packedLength = length(in);
      length(in);
      in.skip(packedLength);
    } else {
      string(in); // It is a small number.
    }
  }

  private static byte[] decompress(BufferedInput in) throws IOException {
    long packedLength = length(in);
    long length = length(in);
    byte[] packed = in.bytes(packedLength);
    in.rejectIf(
        length < 1
            || length > Math.min(RequestParser.MAX_BULK_BYTES, MAX_LZF_EXPANSION * packedLength),
        "a compressed string's length is impossible");
    byte[] bytes = new byte[(int) length];
    try {
      new VanillaChunkDecoder().decodeChunk(packed, 0, packed.length, bytes, 0, bytes.length);
    } catch (IOException | IndexOutOfBoundsException e) {
      throw in.damaged("a compressed string is malformed");
    }
    return bytes;
  }

  static byte[] digits(long number) {
    return Long.toString(number).getBytes(US_ASCII);
  }
}
