package io.roostkv.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.common.Quoting;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.util.List;

/**
 * Turns the bytes of a setting into text and back without loss, since a password need not be UTF-8.
 *
 * <p>A byte that is no part of a UTF-8 character becomes a lone surrogate, U+DC80 to U+DCFF, as in
 * Python's PEP 383. Valid text never holds one, so encoding gives back the very same bytes.
 */
public final class SettingText {
  private static final int ESCAPE = 0xdc00;

  private SettingText() {}

  public static String decode(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer out = CharBuffer.allocate(bytes.length);
    CharsetDecoder decoder = UTF_8.newDecoder();
    while (decoder.decode(in, out, /* endOfInput= */ true).isMalformed()) {
      out.put((char) (ESCAPE | Byte.toUnsignedInt(in.get())));
    }
    return out.flip().toString();
  }

  public static byte[] encode(String text) {
    var bytes = new ByteArrayOutputStream();
    text.codePoints()
        .forEach(
            each ->
                bytes.writeBytes(
                    isEscapedByte(each)
                        ? new byte[] {(byte) each}
                        : Character.toString(each).getBytes(UTF_8)));
    return bytes.toByteArray();
  }

  /** Whether the bytes behind this text are UTF-8. */
  public static boolean isUtf8(String text) {
    return text.codePoints().noneMatch(SettingText::isEscapedByte);
  }

  /**
   * Splits a line into words, by the quoting rules of redis.conf.
   *
   * @throws IllegalArgumentException if its quotes do not balance
   */
  public static List<String> words(String line) {
    return Quoting.split(encode(line))
        .orElseThrow(() -> new IllegalArgumentException("its quotes do not balance"))
        .stream()
        .map(SettingText::decode)
        .toList();
  }

  /** A word in printable ASCII, which {@link #words} reads back as it was. */
  public static String quoted(String word) {
    return word.matches("[!#-&(-~]+") ? word : Quoting.quote(encode(word));
  }

  private static boolean isEscapedByte(int codePoint) {
    return (codePoint & ~0x7f) == (ESCAPE | 0x80);
  }
}
