package io.roostkv.search.expression;

import io.roostkv.search.text.Bytes;
import io.roostkv.server.resp.Doubles;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The values in a row. Each is a string of bytes, a {@link Double}, a {@link Numeral}, a list of
 * values, or null.
 */
public final class Values {
  private static final int DIGITS = 12;

  private Values() {}

  /** A value as a number, or NaN if it is none. */
  public static double numberOrNaN(@Nullable Object value) {
    if (value instanceof Double number) {
      return number;
    } else if (value instanceof Numeral numeral) {
      return numeral.value();
    }
    return value instanceof String bytes ? Bytes.number(bytes) : Double.NaN;
  }

  public static boolean isNumber(@Nullable Object value) {
    return value instanceof Double || value instanceof Numeral;
  }

  public static String text(Object value) {
    if (value instanceof Double number) {
      return format(number);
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
    }
    int order =
        isNumber(first) == isNumber(second) ? compare(first, second) : isNumber(first) ? -1 : 1;
    return isDescending ? -order : order;
  }

  /** Compares as numbers if one is a number and the other spells one, and otherwise as bytes. */
  static int compare(Object first, Object second) {
    if (isNumber(first) || isNumber(second)) {
      double x = numberOrNaN(first);
      double y = numberOrNaN(second);
      if ((isNumber(first) || !Double.isNaN(x)) && (isNumber(second) || !Double.isNaN(y))) {
        return Double.compare(x + 0.0, y + 0.0);
      }
    }
    return text(first).compareTo(text(second));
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
    } else if (value instanceof float[] vector) {
      return 16 + (long) Float.BYTES * vector.length;
    }
    return value instanceof String bytes ? 48 + bytes.length() : 48;
  }
}
