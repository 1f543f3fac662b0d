package io.roostkv.server.type.vector.filter;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.resp.Doubles;
import java.util.List;

/**
 * The values of an expression, and Redis's loose conversions between them. A value is a Double, a
 * String with a char for each byte, a List of values, or {@link #NULL}.
 */
final class Values {
  static final Object NULL = new Object();

  static final int MAX_NUMBER_CHARS = 255;

  private Values() {}

  /** NaN if this is no number. */
  static double parse(String text) {
    return text.isEmpty() || text.length() > MAX_NUMBER_CHARS
        ? Double.NaN
        : Doubles.parse(text.getBytes(ISO_8859_1), 0, text.length());
  }

  /** Whatever is no number, and does not spell one, counts as 0. */
  static double number(Object value) {
    if (value instanceof String text) {
      double parsed = text.length() > MAX_NUMBER_CHARS ? 0 : parse(text.stripLeading());
      return Double.isNaN(parsed) ? 0 : parsed;
    }
    return value instanceof Double number ? number : 0;
  }

  static boolean isTrue(Object value) {
    return value instanceof Double number ? number != 0 : !value.equals(NULL) && !value.equals("");
  }

  static boolean areEqual(Object left, Object right) {
    boolean areTexts = left instanceof String && right instanceof String;
    return (areTexts || left.equals(NULL) || right.equals(NULL))
        ? left.equals(right)
        : number(left) == number(right);
  }

  /** Whether a list has an item, or a string has a substring. */
  static boolean isIn(Object part, Object whole, Filter.Meter meter) {
    if (whole instanceof List<?> items) {
      for (Object item : items) {
        if (areEqual(part, item)) {
          return true;
        }
      }
    } else if (part instanceof String sought && whole instanceof String text) {
      // At worst every place is compared in full, though many bytes at a time.
      meter.willRead((long) text.length() * sought.length() / 16);
      return text.contains(sought);
    }
    return false;
  }
}
