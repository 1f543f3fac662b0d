package io.roostkv.search.expression;

import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The functions of expressions. Most give null if an argument is null. */
final class Functions {
  private static final int MAX_STRING_BYTES = 1 << 20;
  private static final int MAX_PATTERN_BYTES = 1024;
  private static final int MAX_PARTS = 1 << 16;
  private static final Map<String, Definition> ALL = new HashMap<>();

  @FunctionalInterface
  private interface Body {
    @Nullable Object apply(List<Object> arguments);
  }

  private record Definition(
      int least, int most, Function<List<Expression.Term>, Expression.Term> binder) {}

  static {
    math("abs", Math::abs);
    math("ceil", Math::ceil);
    math("floor", Math::floor);
    math("exp", Math::exp);
    math("log", Math::log);
    math("log2", x -> Math.log(x) / Math.log(2));
    math("sqrt", Math::sqrt);

    strict("upper", 1, 1, in -> Bytes.upper(text(in, 0)));
    strict("lower", 1, 1, in -> Bytes.lower(text(in, 0)));
    strict("strlen", 1, 1, in -> (double) text(in, 0).length());
    strict("startswith", 2, 2, in -> Operator.truth(text(in, 0).startsWith(text(in, 1))));
    strict("contains", 2, 2, in -> occurrences(text(in, 0), pattern(in, 1)));
    strict("substr", 3, 3, in -> substring(text(in, 0), (int) number(in, 1), (int) number(in, 2)));
    strict("split", 1, 3, in -> split(text(in, 0), patternOr(in, 1, ","), patternOr(in, 2, " ")));
    strict("to_str", 1, 1, in -> text(in, 0));
    strict("to_number", 1, 1, in -> Operator.number(in.get(0)));
    strict("geodistance", 2, 4, Functions::geoDistance);

    strict("timefmt", 1, 2, in -> Times.format(number(in, 0), patternOr(in, 1, "%FT%TZ")));
    strict("parsetime", 2, 2, in -> Times.parse(text(in, 0), pattern(in, 1)));
    Times.PARTS.forEach((name, part) -> strict(name, 1, 1, in -> Times.part(number(in, 0), part)));

    ALL.put(
        "exists",
        new Definition(1, 1, in -> row -> Operator.truth(in.get(0).evaluate(row) != null)));
    ALL.put(
        "case",
        new Definition(
            3,
            3,
            in -> row -> in.get(Values.isTrue(in.get(0).evaluate(row)) ? 1 : 2).evaluate(row)));
    ALL.put("format", new Definition(1, Integer.MAX_VALUE, in -> row -> format(in, row)));
  }

  private Functions() {}

  static Expression.Term call(String name, List<Expression.Term> arguments) {
    Definition function = ALL.get(Bytes.lower(name));
    if (function == null) {
      throw Errors.of("Unknown function name '%s'", name);
    }
    Errors.refuseIf(
        arguments.size() < function.least || arguments.size() > function.most,
        "Function '%s' cannot take %s arguments",
        name,
        arguments.size());
    return function.binder.apply(arguments);
  }

  private static void math(String name, DoubleUnaryOperator function) {
    strict(name, 1, 1, in -> function.applyAsDouble(number(in, 0)));
  }

  private static void strict(String name, int least, int most, Body body) {
    ALL.put(name, new Definition(least, most, terms -> row -> apply(body, terms, row)));
  }

  private static @Nullable Object apply(
      Body body, List<Expression.Term> terms, Map<String, ?> row) {
    var arguments = new ArrayList<Object>(terms.size());
    for (Expression.Term term : terms) {
      Object value = term.evaluate(row);
      if (value == null) {
        return null;
      }
      arguments.add(value);
    }
    return body.apply(arguments);
  }

  private static String text(List<Object> arguments, int index) {
    return Values.text(arguments.get(index));
  }

  private static String patternOr(List<Object> arguments, int index, String fallback) {
    return index < arguments.size() ? pattern(arguments, index) : fallback;
  }

  /** Text that a function may go through for each byte of another, with no look at the clock. */
  private static String pattern(List<Object> arguments, int index) {
    String text = text(arguments, index);
    Errors.refuseIf(
        text.length() > MAX_PATTERN_BYTES, "A pattern is limited to %s bytes", MAX_PATTERN_BYTES);
    return text;
  }

  private static double number(List<Object> arguments, int index) {
    return Values.numberOrNaN(arguments.get(index));
  }

  private static double occurrences(String text, String part) {
    int count = 0;
    for (int from = 0; from <= text.length() && (from = text.indexOf(part, from)) >= 0; from++) {
      count++;
    }
    return count;
  }

  /** A negative offset counts from the end, and a negative length stops so far before the end. */
  private static String substring(String text, int offset, int length) {
    int start = Math.min(text.length(), offset < 0 ? Math.max(0, text.length() + offset) : offset);
    long end = length < 0 ? (long) text.length() + length : (long) start + length;
    return text.substring(start, (int) Math.max(start, Math.min(end, text.length())));
  }

  private static List<String> split(String text, String separators, String padding) {
    var parts = new ArrayList<String>();
    for (int from = 0, at = 0; at <= text.length(); at++) {
      if (at == text.length() || separators.indexOf(text.charAt(at)) >= 0) {
        int to = at;
        while (from < to && padding.indexOf(text.charAt(from)) >= 0) {
          from++;
        }
        while (from < to && padding.indexOf(text.charAt(to - 1)) >= 0) {
          to--;
        }
        if (from < to) {
          Errors.refuseIf(
              parts.size() == MAX_PARTS, "The result of split is limited to %s parts", MAX_PARTS);
          parts.add(text.substring(from, to));
        }
        from = at + 1;
      }
    }
    return parts;
  }

  private static @Nullable String format(List<Expression.Term> terms, Map<String, ?> row) {
    Object template = terms.get(0).evaluate(row);
    if (template == null) {
      return null;
    }
    String pattern = Values.text(template);
    var out = new StringBuilder();
    int next = 1;
    for (int at = 0; at < pattern.length(); at++) {
      if (pattern.startsWith("%s", at) && next < terms.size()) {
        Object value = terms.get(next++).evaluate(row);
        out.append(value == null ? "(null)" : Values.text(value));
        at++;
      } else if (pattern.startsWith("%%", at)) {
        out.append(pattern.charAt(at++));
      } else {
        Errors.refuseIf(pattern.charAt(at) == '%', "Bad format string or too few arguments");
        out.append(pattern.charAt(at));
      }
      if (out.length() > MAX_STRING_BYTES) {
        throw Errors.of("The result of format is limited to %s bytes", MAX_STRING_BYTES);
      }
    }
    return out.toString();
  }

  /** Each point is either one argument, "longitude,latitude", or two numbers. */
  private static double geoDistance(List<Object> arguments) {
    String[] parts =
        arguments.stream().map(Values::text).collect(Collectors.joining(",")).split(",", -1);
    if (parts.length != 4) {
      return Double.NaN;
    }
    GeoPoint from = GeoPoint.parse(parts[0] + "," + parts[1]);
    GeoPoint to = GeoPoint.parse(parts[2] + "," + parts[3]);
    return from == null || to == null ? Double.NaN : Math.round(from.metersTo(to) * 100) / 100.0;
  }
}
