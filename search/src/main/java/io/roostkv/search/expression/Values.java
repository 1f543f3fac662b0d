package io.roostkv.search.expression;

import io.roostkv.search.text.Bytes;
import io.roostkv.server.resp.Doubles;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The values in a row. Each is a string of bytes, a {@link Double}, a {@link Numeral}, {@link
 * JsonMatches}, a list of values, or null.
 */
public final class Values {
  private static final int DIGITS = 12;

  private Values() {}

  /** What stands for a value in a calculation. */
  static @Nullable Object operand(@Nullable Object value) {
    return value instanceof JsonMatches matches ? matches.first() : value;
  }

  /** A value as a number, or NaN if it is none. */
  public static double numberOrNaN(@Nullable Object value) {
    if (value instanceof Double number) {
      return number;
    } else if (value instanceof Numeral numeral) {
      return numeral.value();
    } else if (value instanceof JsonMatches matches) {
      return numberOrNaN(matches.first());
    }
    return value instanceof String bytes ? Bytes.number(bytes) : Double.NaN;
  }

  public static boolean isNumber(@Nullable Object value) {
    return value instanceof Double || value instanceof Numeral;
  }

  public static String text(Object value) {
    if (value instanceof Double number) {
      return format(number);
    } else if (value instanceof JsonMatches matches) {
      return matches.text();
    } else if (value instanceof List<?> list) {
      return list.stream().map(Values::text).collect(Collectors.joining(","));
    }
    return value instanceof Numeral numeral ? numeral.text() : (String) value;
  }

  /** A whole number has all its digits, and any other has twelve. */
  public static String format(double number) {
    if (Double.isNaN(number)) {
      return "nan";
    } else if (Double.isInfinite(number)) {
      return number > 0 ? "inf" : "-inf";
    }
    return number == Math.rint(number) && Math.abs(number) < 0x1p63
        ? Long.toString((long) number)
        : Doubles.format(number, DIGITS);
  }

  public static boolean isTrue(@Nullable Object value) {
    if (value instanceof List<?> list) {
      return !list.isEmpty();
    }
    return isNumber(value) ? numberOrNaN(value) != 0 : value != null && !value.equals("");
  }

  /** An object that equals that of any equal value. */
  public static @Nullable Object identity(@Nullable Object value) {
    return isNumber(value) ? (Object) (numberOrNaN(value) + 0.0) : value;
  }

  /** The order of a sort: numbers, then the other values, and in either direction nulls last. */
  public static int order(@Nullable Object first, @Nullable Object second, boolean isDescending) {
    if (first == null || second == null) {
      return Boolean.compare(first == null, second == null);
    } else if (first instanceof JsonMatches || second instanceof JsonMatches) {
      return order(operand(first), operand(second), isDescending);
    }
    int order =
        isNumber(first) == isNumber(second) ? compare(first, second) : isNumber(first) ? -1 : 1;
    return isDescending ? -order : order;
  }

  /** A number has an order only with what is or spells a number, and NaN has none. */
  static boolean areOrdered(Object first, Object second) {
    return !(isNumber(first) || isNumber(second))
        || !(Double.isNaN(numberOrNaN(first)) || Double.isNaN(numberOrNaN(second)));
  }

  /** Compares as numbers if either is one, and otherwise as bytes. */
  static int compare(Object first, Object second) {
    return isNumber(first) || isNumber(second)
        ? Double.compare(numberOrNaN(first) + 0.0, numberOrNaN(second) + 0.0)
        : text(first).compareTo(text(second));
  }

  /** About how much of the heap a value, a row or a vector takes. */
  public static long heapBytes(@Nullable Object value) {
    if (value instanceof List<?> list) {
      return 40 + list.stream().mapToLong(Values::heapBytes).sum();
    } else if (value instanceof Map<?, ?> row) {
      long bytes = 128;
      for (Map.Entry<?, ?> entry : row.entrySet()) {
        bytes += heapBytes(entry.getKey()) + heapBytes(entry.getValue());
      }
      return bytes;
    } else if (value instanceof JsonMatches matches) {
      return heapBytes(matches.first()) + heapBytes(matches.text());
    } else if (value instanceof float[] vector) {
      return 16 + (long) Float.BYTES * vector.length;
    }
    return value instanceof String bytes ? 48 + bytes.length() : 48;
  }
}
