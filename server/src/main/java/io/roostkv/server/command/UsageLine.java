package io.roostkv.server.command;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * A command's usage line, such as {@code MSET key value [key value ...]}, and the name and arity
 * that follow from it.
 *
 * <p>Capitals at the start are the name, unless they are in single quotes. Brackets make the rest
 * optional.
 *
 * @param name in lower case; a subcommand's is its parent's, a bar and its own, as in config|get
 * @param arguments each word or bracketed group after the name
 * @param arity the number of arguments with the name, or minus the least number
 */
public record UsageLine(String text, String name, List<String> arguments, int arity) {
  static UsageLine parse(String usage) {
    List<String> words = split(usage);
    int nameWords = words.size() > 1 && words.get(1).matches("[A-Z][A-Z-]*") ? 2 : 1;
    int required = (int) words.stream().filter(word -> !word.startsWith("[")).count();
    return new UsageLine(
        usage.replace("'", ""),
        String.join("|", words.subList(0, nameWords)).toLowerCase(Locale.ROOT),
        words.subList(nameWords, words.size()).stream().map(word -> word.replace("'", "")).toList(),
        required < words.size() ? -required : required);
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
