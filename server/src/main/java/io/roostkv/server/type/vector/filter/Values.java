package io.roostkv.server.type.vector.filter;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.resp.Doubles;
import java.util.function.Predicate;

/**
 * The values of an expression, and Redis's loose conversions between them. A value is a Double, a
 * String with a char for each byte, a {@link Sequence}, or {@link #NULL}.
 */
final class Values {
  static final Object NULL = new Object();

  static final int MAX_NUMBER_CHARS = 255;

  /** A list of values. */
  interface Sequence {
    boolean anyMatch(Predicate<Object> test);
  }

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

  /** The test for equality with a value. It converts that value once, however long a list is. */
  static Predicate<Object> equalTo(Object left) {
    double number = number(left);
    return right -> {
      boolean areTexts = left instanceof String && right instanceof String;
      return (areTexts || left.equals(NULL) || right.equals(NULL))
          ? left.equals(right)
          : number == number(right);
    };
  }

  /** Whether a list has an item, or a string has a substring. */
  static boolean isIn(Object part, Object whole, Filter.Meter meter) {
    if (whole instanceof Sequence items) {
      return items.anyMatch(equalTo(part));
    } else if (part instanceof String sought && whole instanceof String text) {
      // At worst every place is compared in full, though many bytes at a time.
      meter.willRead((long) text.length() * sought.length() / 16);
      return text.contains(sought);
    }
    return false;
  }
}
