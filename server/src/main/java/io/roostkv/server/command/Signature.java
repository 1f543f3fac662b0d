package io.roostkv.server.command;

import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * A command's usage line, such as {@code MSET key value [key value ...]}, and what follows from it.
 *
 * <p>Capitals at the start are the name. Brackets make the rest optional. An argument called key,
 * source, destination or newkey is a key, and so are those that repeat it or that numkeys counts.
 *
 * @param name in lower case; a subcommand's is its parent's, a bar and its own, as in config|get
 * @param arguments each word or bracketed group after the name
 * @param arity the number of arguments with the name, or minus the least number
 */
public record Signature(String usage, String name, List<String> arguments, int arity, Keys keys) {
  private static final Set<String> KEY_WORDS = Set.of("key", "source", "destination", "newkey");

  /**
   * Which arguments are keys: from first to last by step. A negative last counts from the end.
   *
   * @param counted whether instead the argument before the first says how many there are
   */
  public record Keys(int first, int last, int step, boolean counted) {
    /** One past the last key argument of the command that starts at argument {@code start}. */
    public int end(Request request, int start) {
      int arguments = request.size() - start;
      if (!counted) {
        return first == 0 ? 0 : 1 + (last < 0 ? arguments + last : last);
      }
      try {
        long count =
            Decimal.parse(
                request.bytes(),
                request.offset(start + first - 1),
                request.length(start + first - 1));
        return count < 0 || count > arguments - first ? 0 : first + (int) count;
      } catch (NumberFormatException e) {
        return 0; // The handler refuses it.
      }
    }
  }

  static Signature parse(String usage) {
    List<String> words = split(usage);
    int nameWords = words.size() > 1 && words.get(1).matches("[A-Z]+") ? 2 : 1;
    int required = (int) words.stream().filter(word -> !word.startsWith("[")).count();
    return new Signature(
        usage,
        String.join("|", words.subList(0, nameWords)).toLowerCase(Locale.ROOT),
        words.subList(nameWords, words.size()),
        required < words.size() ? -required : required,
        keysOf(words));
  }

  private static Keys keysOf(List<String> words) {
    int[] keys =
        IntStream.range(0, words.size()).filter(i -> KEY_WORDS.contains(words.get(i))).toArray();
    if (keys.length == 0) {
      return new Keys(0, 0, 0, false);
    }
    for (String word : words) {
      if (word.matches("\\[(key|source) .*\\.\\.\\.]")) {
        return new Keys(
            keys[0],
            -1,
            split(word.substring(1, word.length() - 1)).size() - 1,
            words.contains("numkeys"));
      }
    }
    return new Keys(keys[0], keys[keys.length - 1], 1, false);
  }

  /** Splits at the spaces outside brackets. */
  private static List<String> split(String usage) {
    var words = new ArrayList<String>();
    int depth = 0;
    int start = 0;
    for (int i = 0; i <= usage.length(); i++) {
      char next = i < usage.length() ? usage.charAt(i) : ' ';
      depth += next == '[' ? 1 : next == ']' ? -1 : 0;
      if (next == ' ' && depth == 0) {
        words.add(usage.substring(start, i));
        start = i + 1;
      }
    }
    return words;
  }
}
