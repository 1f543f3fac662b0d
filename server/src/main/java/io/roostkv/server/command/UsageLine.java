package io.roostkv.server.command;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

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
  private static final Pattern SUBCOMMAND = Pattern.compile("[A-Z][A-Z-]*");

  /** Every start parses hundreds of these before any code is compiled, so it avoids streams. */
  static UsageLine parse(String usage) {
    List<String> words = split(usage);
    int nameWords = words.size() > 1 && SUBCOMMAND.matcher(words.get(1)).matches() ? 2 : 1;
    int required = nameWords;
    var arguments = new ArrayList<String>();
    for (String word : words.subList(nameWords, words.size())) {
      required += word.startsWith("[") ? 0 : 1;
      arguments.add(word.replace("'", ""));
    }
    return new UsageLine(
        usage.replace("'", ""),
        String.join("|", words.subList(0, nameWords)).toLowerCase(Locale.ROOT),
        List.copyOf(arguments),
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
