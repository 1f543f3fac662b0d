package io.roostkv.client.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Splits and quotes arguments by redis-cli's rules. The strings hold raw bytes, one per character
 * (ISO-8859-1). This class is public only for the load generator.
 */
public final class Quoting {
  private static final String ESCAPED = "\n\r\t\b\7\"\\";
  private static final String ESCAPES = "nrtba\"\\";
  private static final Pattern WORD =
      Pattern.compile(
          "\\s*+([^\\s\"']*+)(?:\"((?:[^\"\\\\]++|\\\\.)*+)\"|'((?:\\\\'|[^'])*+)')?+(?=\\s|$)",
          Pattern.DOTALL);
  private static final Pattern ESCAPE =
      Pattern.compile("\\\\(?:x(\\p{XDigit}{2})|(.))", Pattern.DOTALL);

  private Quoting() {}

  public static String asBytes(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  /** A line's words, or nothing if its quotes do not balance. */
  public static Optional<List<String>> split(String line) {
    var words = new ArrayList<String>();
    Matcher word = WORD.matcher(line);
    int end = line.replaceFirst("(?<!\\s)\\s++$", "").length();
    for (int at = 0; at < end; at = word.end()) {
      if (!word.region(at, end).lookingAt()) {
        return Optional.empty();
      }
      words.add(
          word.group(1)
              + unescape(requireNonNullElse(word.group(2), ""))
              + requireNonNullElse(word.group(3), "").replace("\\'", "'"));
    }
    return Optional.of(words);
  }

  public static String quote(String bytes) {
    var text = new StringBuilder("\"");
    bytes
        .chars()
        .forEach(
            next -> {
              if (ESCAPED.indexOf(next) >= 0) {
                text.append('\\').append(ESCAPES.charAt(ESCAPED.indexOf(next)));
              } else {
                text.append(
                    next < ' ' || next > '~'
                        ? "\\x" + HexFormat.of().toHexDigits((byte) next)
                        : Character.toString(next));
              }
            });
    return text.append('"').toString();
  }

  private static String unescape(String quoted) {
    return ESCAPE
        .matcher(quoted)
        .replaceAll(
            escape -> {
              if (escape.group(1) != null) {
                return Matcher.quoteReplacement(
                    Character.toString(Integer.parseInt(escape.group(1), 16)));
              }
              int known = ESCAPES.indexOf(escape.group(2));
              return Matcher.quoteReplacement(
                  known < 0 ? escape.group(2) : ESCAPED.substring(known, known + 1));
            });
  }
}
