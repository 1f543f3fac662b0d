package io.roostkv.loadgen.trace;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.loadgen.stream.Op;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Where some of a command's keys are, and what it does to them. {@code commands.txt} explains the
 * notation.
 *
 * @param keyword if not null, the keys follow this word
 * @param last the last key's argument, or if negative its distance from the end
 */
record KeyPlace(
    Op effect, boolean counted, @Nullable String keyword, int first, int last, int step) {
  private static final Pattern NOTATION =
      Pattern.compile(
          "(?<effect>\\w+):(?<counted>#)?(?:(?<keyword>[a-z]+)@)?(?<first>\\d+)(?:\\.\\.(?<last>-?\\d+))?(?<halved>/2)?");

  static KeyPlace parse(String text) {
    Matcher parts = NOTATION.matcher(text);
    if (!parts.matches()) {
      throw new IllegalStateException("not a place of keys: " + text);
    }
    Op effect =
        switch (parts.group("effect")) {
          case "write" -> Op.SET;
          case "delete" -> Op.DEL;
          default -> Op.GET_FOREIGN;
        };
    return new KeyPlace(
        effect,
        parts.group("counted") != null,
        parts.group("keyword"),
        Integer.parseInt(parts.group("first")),
        Integer.parseInt(requireNonNullElse(parts.group("last"), parts.group("first"))),
        parts.group("halved") == null ? 1 : 2);
  }

  /** The arguments that are keys. A command that is malformed may have none. */
  IntStream in(List<byte[]> words) {
    if (keyword != null) {
      int start = RedisCommands.indexOf(keyword, words, first) + 1;
      return start == 0
          ? IntStream.empty()
          : range(start, step == 1 ? start : start + (words.size() - start) / 2 - 1, 1, words);
    } else if (counted) {
      String count = first < words.size() ? RedisCommands.text(words.get(first)) : "";
      return count.matches("\\d{1,8}")
          ? range(first + 1, first + step * Integer.parseInt(count), step, words)
          : IntStream.empty();
    }
    return range(first, last < 0 ? words.size() + last : last, step, words);
  }

  private static IntStream range(int from, int to, int step, List<byte[]> words) {
    return IntStream.iterate(from, i -> i <= to && i < words.size(), i -> i + step);
  }
}
