package io.roostkv.server.type.array;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.bytes.Glob;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * ARGREP's predicates and options.
 *
 * @param filter accepts the values that match
 */
record GrepOptions(Predicate<byte[]> filter, long limit, boolean withValues) {
  private static final int MAX_PREDICATES = 250;

  /** Parses the arguments from {@code first} on, which may come in any order. */
  static GrepOptions parse(Call call, int first) {
    var predicates = new ArrayList<Integer>();
    long limit = Long.MAX_VALUE;
    boolean needsAll = false;
    boolean withValues = false;
    boolean ignoresCase = false;
    for (int i = first; i < call.size(); i++) {
      switch (call.excerpt(i).toLowerCase(Locale.ROOT)) {
        case "exact", "match", "glob", "re" -> {
          syntaxErrorIf(i + 1 == call.size());
          refuseIf(
              predicates.size() == MAX_PREDICATES,
              "too many predicates, maximum is " + MAX_PREDICATES);
          if (call.is(i, "re")) {
            PosixRegex.checkLength(call.request().length(i + 1));
          }
          predicates.add(i++);
        }
        case "limit" -> {
          syntaxErrorIf(i + 1 == call.size());
          limit = parseLimit(call, ++i);
        }
        case "and" -> needsAll = true;
        case "or" -> needsAll = false;
        case "withvalues" -> withValues = true;
        case "nocase" -> ignoresCase = true;
        default -> throw CommandException.syntax();
      }
    }
    syntaxErrorIf(predicates.isEmpty());
    return new GrepOptions(combine(call, predicates, needsAll, ignoresCase), limit, withValues);
  }

  static long parseLimit(Call call, int argument) {
    long limit = call.integer(argument);
    refuseIf(limit <= 0, "LIMIT must be positive");
    return limit;
  }

  private static Predicate<byte[]> combine(
      Call call, List<Integer> predicates, boolean needsAll, boolean ignoresCase) {
    List<Predicate<byte[]>> tests =
        predicates.stream().map(at -> compile(call, at, ignoresCase)).toList();
    return value -> {
      for (Predicate<byte[]> test : tests) {
        if (test.test(value) != needsAll) {
          return !needsAll;
        }
      }
      return needsAll;
    };
  }

  /** The test that a keyword and the pattern after it stand for. */
  private static Predicate<byte[]> compile(Call call, int keyword, boolean ignoresCase) {
    if (call.is(keyword, "re")) {
      return PosixRegex.compile(call.bytes(keyword + 1), ignoresCase);
    }
    UnaryOperator<byte[]> fold = ignoresCase ? GrepOptions::lowerCase : UnaryOperator.identity();
    byte[] pattern = fold.apply(call.bytes(keyword + 1));
    if (call.is(keyword, "exact")) {
      return value -> Arrays.equals(fold.apply(value), pattern);
    } else if (call.is(keyword, "glob")) {
      // Unlike the empty key, an empty value does not match "*" in Redis.
      return value ->
          value.length == 0 ? pattern.length == 0 : Glob.matches(pattern, fold.apply(value));
    }
    String part = new String(pattern, ISO_8859_1);
    return value -> new String(fold.apply(value), ISO_8859_1).contains(part);
  }

  /** Only ASCII letters have a case, as the encoding of other bytes is unknown. */
  private static byte[] lowerCase(byte[] text) {
    byte[] lower = new byte[text.length];
    for (int i = 0; i < text.length; i++) {
      lower[i] = (byte) (text[i] >= 'A' && text[i] <= 'Z' ? text[i] + ('a' - 'A') : text[i]);
    }
    return lower;
  }
}
