package io.roostkv.search.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.resp.Doubles;
import java.util.Locale;
import java.util.function.UnaryOperator;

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

  /** The text that these bytes spell in UTF-8. */
  public static String decode(String bytes) {
    return isAscii(bytes) ? bytes : new String(of(bytes), UTF_8);
  }

  /** The bytes of a text in UTF-8. */
  public static String encode(String text) {
    return isAscii(text) ? text : string(text.getBytes(UTF_8));
  }

  public static String lower(String bytes) {
    return mapText(bytes, text -> text.toLowerCase(Locale.ROOT));
  }

  public static String upper(String bytes) {
    return mapText(bytes, text -> text.toUpperCase(Locale.ROOT));
  }

  /** The number that the bytes spell, which may be infinite, or else NaN. */
  public static double number(String bytes) {
    return Doubles.parse(of(bytes), 0, bytes.length());
  }

  /** Bytes that are not UTF-8 stay as they are, so that different values remain different. */
  private static String mapText(String bytes, UnaryOperator<String> change) {
    String text = decode(bytes);
    return encode(text).equals(bytes) ? encode(change.apply(text)) : bytes;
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
