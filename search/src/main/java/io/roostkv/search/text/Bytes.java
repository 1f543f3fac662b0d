package io.roostkv.search.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.resp.Doubles;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CharsetEncoder;
import java.util.Locale;

/**
 * Bytes as a string with one character for each byte. Such a string can hold any key or value, is
 * as compact as an array, and sorts in the order of its bytes.
 */
public final class Bytes {
  private Bytes() {}

  public static String string(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }

  public static String string(byte[] bytes, int offset, int length) {
    return new String(bytes, offset, length, ISO_8859_1);
  }

  public static byte[] of(String bytes) {
    return bytes.getBytes(ISO_8859_1);
  }

  /**
   * The text that these bytes spell in UTF-8. As in Python's "surrogateescape", a byte that is not
   * part of a character becomes a lone surrogate, so that different values remain different.
   */
  static String decode(String bytes) {
    if (isAscii(bytes)) {
      return bytes;
    }
    ByteBuffer in = ByteBuffer.wrap(of(bytes));
    CharBuffer text = CharBuffer.allocate(bytes.length());
    CharsetDecoder decoder = UTF_8.newDecoder();
    while (decoder.decode(in, text, /* endOfInput= */ true).isError()) {
      text.put((char) (Character.MIN_LOW_SURROGATE | Byte.toUnsignedInt(in.get())));
    }
    return text.flip().toString();
  }

  /** The inverse of {@link #decode}. */
  static String encode(String text) {
    if (isAscii(text)) {
      return text;
    }
    CharBuffer in = CharBuffer.wrap(text.toCharArray());
    CharsetEncoder encoder = UTF_8.newEncoder();
    ByteBuffer bytes = ByteBuffer.allocate(text.length() * (int) encoder.maxBytesPerChar());
    while (encoder.encode(in, bytes, /* endOfInput= */ true).isError()) {
      bytes.put((byte) in.get());
    }
    return string(bytes.array(), 0, bytes.position());
  }

  /** Java would give a word's last sigma another form, and so a prefix would not match its word. */
  public static String lower(String bytes) {
    return encode(decode(bytes).replace('Σ', 'σ').toLowerCase(Locale.ROOT));
  }

  public static String upper(String bytes) {
    return encode(decode(bytes).toUpperCase(Locale.ROOT));
  }

  /** The number that the bytes spell, which may be infinite, or else NaN. */
  public static double number(String bytes) {
    return Doubles.parse(of(bytes), 0, bytes.length());
  }

  private static boolean isAscii(String string) {
    for (int i = 0; i < string.length(); i++) {
      if (string.charAt(i) >= 0x80) {
        return false;
      }
    }
    return true;
  }
}
