package io.roostkv.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.function.DoubleFunction;
import java.util.regex.Pattern;

/** Doubles as Redis reads and prints them. */
public final class Doubles {
  private static final int MAX_EXACT_DIGITS = 15;
  private static final Pattern DECIMAL =
      Pattern.compile("[+-]?+(?:\\d++\\.?+\\d*+|\\.\\d++)(?:e[+-]?+\\d++)?+");
  private static final Pattern HEXADECIMAL =
      Pattern.compile("[+-]?+0x(?:[0-9a-f]++\\.?+[0-9a-f]*+|\\.[0-9a-f]++)(p[+-]?+\\d++)?+");
  private static final Pattern INFINITY = Pattern.compile("[+-]?inf(?:inity)?");
  private static final Pattern ZERO = Pattern.compile("[+-]?+(?:0x[0.]++(?:p.*)?|[0.]++(?:e.*)?)");

  private Doubles() {}

  /** The number, or NaN if the bytes are not a number or a double cannot hold it. */
  public static double parse(byte[] bytes, int offset, int length) {
    long whole = 0;
    int digits = 0;
    for (;
        digits < Math.min(length, MAX_EXACT_DIGITS)
            && bytes[offset + digits] >= '0'
            && bytes[offset + digits] <= '9';
        digits++) {
      whole = 10 * whole + bytes[offset + digits] - '0';
    }
    if (digits == length && length > 0) {
      return (double) whole;
    }
    String text = new String(bytes, offset, length, ISO_8859_1).toLowerCase(Locale.ROOT);
    double number = parse(text);
    boolean outOfRange =
        Double.isInfinite(number)
            ? !INFINITY.matcher(text).matches()
            : number == 0 && !ZERO.matcher(text).matches();
    return outOfRange ? Double.NaN : number;
  }

  /**
   * Like {@link #parse(byte[], int, int)}, but as for the end of a range: it skips leading spaces,
   * stops at a NUL, reads an empty string as 0, and lets a number overflow.
   */
  public static double parseLeniently(byte[] bytes, int offset, int length) {
    double strict = parse(bytes, offset, length);
    if (!Double.isNaN(strict)) {
      return strict;
    }
    String text = new String(bytes, offset, length, ISO_8859_1).split("\0", 2)[0];
    return text.isEmpty() ? 0 : parse(text.replaceFirst("^\\s++", "").toLowerCase(Locale.ROOT));
  }

  /** With the fewest digits that give the same double again, laid out as in Redis's replies. */
  public static String format(double number) {
    return format(number, Doubles::shortest);
  }

  /**
   * Like {@link #format(double)}, with the digits that a function gives, without trailing zeros.
   */
  public static String format(double number, DoubleFunction<BigDecimal> digitsOf) {
    if (Double.isNaN(number)) {
      return "nan";
    } else if (Double.isInfinite(number) || number == 0) {
      return format(number, 1);
    } else if (number == Math.rint(number) && Math.abs(number) <= 0x1p62) {
      return Long.toString((long) number);
    }
    BigDecimal digits = digitsOf.apply(number);
    int exponent = digits.precision() - digits.scale() - 1;
    boolean isPlain =
        digits.scale() <= 0 ? digits.scale() > -8 : digits.scale() < 7 || Math.abs(exponent) < 4;
    return isPlain
        ? digits.toPlainString()
        : digits.movePointLeft(exponent).stripTrailingZeros().toPlainString()
            + (exponent < 0 ? "e" : "e+")
            + exponent;
  }

  /** Like C's {@code %g} with this precision. */
  public static String format(double number, int digits) {
    if (Double.isNaN(number)) {
      return Double.doubleToRawLongBits(number) < 0 ? "-nan" : "nan";
    } else if (Double.isInfinite(number)) {
      return number > 0 ? "inf" : "-inf";
    } else if (number == 0) {
      return 1 / number > 0 ? "0" : "-0";
    } else if (number == Math.rint(number) && Math.abs(number) < Math.pow(10, digits)) {
      return Long.toString((long) number);
    }
    return format(new BigDecimal(number), digits);
  }

  /** Like {@link #format(double, int)}, for a number that a double may be unable to hold. */
  public static String format(BigDecimal number, int digits) {
    BigDecimal rounded =
        number.round(new MathContext(digits, RoundingMode.HALF_EVEN)).stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    return exponent >= -4 && exponent < digits
        ? rounded.toPlainString()
        : rounded.movePointLeft(exponent).stripTrailingZeros().toPlainString()
            + (exponent < 0 ? "e-" : "e+")
            + (Math.abs(exponent) < 10 ? "0" : "")
            + Math.abs(exponent);
  }

  /** Java's own digits always give the same double, but before Java 19 may be too many. */
  private static BigDecimal shortest(double number) {
    BigDecimal best = BigDecimal.valueOf(number).stripTrailingZeros();
    if (best.precision() <= MAX_EXACT_DIGITS && Math.abs(number) >= Double.MIN_NORMAL) {
      return best;
    }
    var exact = new BigDecimal(number);
    for (int digits = best.precision(); digits > 0; digits--) {
      BigDecimal rounded = exact.round(new MathContext(digits, RoundingMode.HALF_EVEN));
      if (rounded.doubleValue() != number) {
        break;
      }
      best = rounded;
    }
    return best.stripTrailingZeros();
  }

  private static double parse(String text) {
    if (DECIMAL.matcher(text).matches()) {
      return Double.parseDouble(text);
    } else if (HEXADECIMAL.matcher(text).matches()) {
      return Double.parseDouble(text.contains("p") ? text : text + "p0");
    }
    return !INFINITY.matcher(text).matches()
        ? Double.NaN
        : text.startsWith("-") ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
  }
}
