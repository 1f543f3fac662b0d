package io.roostkv.common;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/**
 * Redis's quoting of words, as in redis.conf, redis-cli and the output of MONITOR. {@link
 * WordSplitter} has the rules.
 *
 * <p>A word is bytes. Where a method takes or gives words as strings, each character is one byte
 * (ISO-8859-1).
 */
public final class Quoting {
  private static final String ESCAPED = "\n\r\t\b\7\"\\";
  private static final String ESCAPES = "nrtba\"\\";

  private Quoting() {}

  /** Text as UTF-8, with a character for each byte. */
  public static String asBytes(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  /** A line's words, or nothing if its quotes do not balance. */
  public static Optional<List<byte[]>> split(byte[] line) {
    byte[] copy = line.clone();
    var words = new ArrayList<byte[]>();
    return WordSplitter.split(
            copy,
            0,
            copy.length,
            (offset, length) -> words.add(Arrays.copyOfRange(copy, offset, offset + length)))
        ? Optional.of(words)
        : Optional.empty();
  }

  public static Optional<List<String>> split(String line) {
    return split(line.getBytes(ISO_8859_1))
        .map(words -> words.stream().map(word -> new String(word, ISO_8859_1)).toList());
  }

  /** A word in double quotes and printable ASCII, which {@link #split} reads back as it was. */
  public static String quote(byte[] word) {
    var text = new StringBuilder("\"");
    for (byte next : word) {
      int escape = ESCAPED.indexOf(next);
      if (escape >= 0) {
        text.append('\\').append(ESCAPES.charAt(escape));
      } else if (next < ' ' || next > '~') {
        text.append("\\x").append(HexFormat.of().toHexDigits(next));
      } else {
        text.append((char) next);
      }
    }
    return text.append('"').toString();
  }
}
