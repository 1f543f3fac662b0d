package io.roostkv.server.type.array;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The digits that Redis prints for a double: those of Grisu2, from Loitsch's "Printing
 * Floating-Point Numbers Quickly and Accurately with Integers". They are not always the shortest,
 * and a string that Redis has stored as a double must come back with the very same ones.
 *
 * <p>A number here is an unsigned 64-bit significand with a binary exponent.
 */
final class Grisu {
  private static final int FRACTION_BITS = 52;
  private static final long HIDDEN_BIT = 1L << FRACTION_BITS;
  // Redis scales by every eighth power of ten, until the exponent lies between the two bounds.
  private static final int POWER_COUNT = 87;
  private static final int FIRST_POWER = -348;
  private static final int POWER_STEP = 8;
  private static final int MIN_EXPONENT = -60;
  private static final int MAX_EXPONENT = -32;
  private static final List<Power> POWERS =
      IntStream.range(0, POWER_COUNT)
          .mapToObj(i -> Power.of(FIRST_POWER + POWER_STEP * i))
          .toList();

  private Grisu() {}

  /** Ten to the power {@code decimal}, rounded to 64 bits. */
  private record Power(int decimal, long significand, int exponent) {
    // Enough to leave well over 64 bits of the smallest power.
    private static final int GUARD_BITS = 1300;

    static Power of(int decimal) {
      BigInteger tens = BigInteger.TEN.pow(Math.abs(decimal));
      BigInteger one = BigInteger.ONE.shiftLeft(GUARD_BITS);
      BigInteger scaled = decimal < 0 ? one.divide(tens) : one.multiply(tens);
      int excess = scaled.bitLength() - Long.SIZE;
      long rounded = scaled.shiftRight(excess).longValue() + (scaled.testBit(excess - 1) ? 1 : 0);
      return new Power(decimal, rounded, excess - GUARD_BITS);
    }

    /** The rounded upper half of the product. */
    long times(long other) {
      long high =
          Math.multiplyHigh(significand, other)
              + ((significand >> 63) & other)
              + ((other >> 63) & significand);
      return high + ((significand * other) >>> 63);
    }
  }

  /** The digits of a finite number other than 0. */
  static BigDecimal digitsOf(double number) {
    long fraction = Double.doubleToRawLongBits(number) & (HIDDEN_BIT - 1);
    long significand = Math.abs(number) < Double.MIN_NORMAL ? fraction : fraction | HIDDEN_BIT;
    int shift = Long.numberOfLeadingZeros(significand);
    int exponent = Math.max(Math.getExponent(number), Double.MIN_EXPONENT) - FRACTION_BITS - shift;
    long value = significand << shift;
    // Whatever lies less than half way to a neighbouring double reads back as this one.
    long above = 1L << (shift - 1);
    long below = significand == HIDDEN_BIT ? above / 2 : above;
    Power power = powerFor(exponent);
    long upper = power.times(value + above) - 1;
    long lower = power.times(value - below) + 1;
    int point = -(exponent + power.exponent + Long.SIZE);
    BigDecimal digits =
        generate(upper, point, upper - lower, upper - power.times(value))
            .scaleByPowerOfTen(-power.decimal)
            .stripTrailingZeros();
    return number < 0 ? digits.negate() : digits;
  }

  /** Two powers may fit, so this starts from the same estimate as Redis. */
  private static Power powerFor(int exponent) {
    int estimate = (int) (-(exponent + POWER_COUNT) * Math.log10(2));
    int index = (estimate - FIRST_POWER) / POWER_STEP;
    while (exponent + POWERS.get(index).exponent + Long.SIZE < MIN_EXPONENT) {
      index++;
    }
    while (exponent + POWERS.get(index).exponent + Long.SIZE > MAX_EXPONENT) {
      index--;
    }
    return POWERS.get(index);
  }

  /**
   * Takes the digits of {@code upper}, which has {@code point} bits of fraction, until the rest is
   * within {@code slack}. The exact value lies {@code distance} below {@code upper}.
   */
  private static BigDecimal generate(long upper, int point, long slack, long distance) {
    long one = 1L << point;
    long whole = upper >>> point;
    long fraction = upper & (one - 1);
    for (long unit = 1_000_000_000; unit > 0; unit /= 10) {
      long rest = ((whole % unit) << point) + fraction;
      if (Long.compareUnsigned(rest, slack) <= 0) {
        long steps = stepsDown(rest, unit << point, slack, distance);
        return BigDecimal.valueOf((whole / unit - steps) * unit);
      }
    }
    long digits = whole;
    int places = 0;
    do {
      digits = 10 * digits + ((10 * fraction) >>> point);
      fraction = (10 * fraction) & (one - 1);
      slack *= 10;
      distance *= 10;
      places++;
    } while (Long.compareUnsigned(fraction, slack) >= 0);
    return BigDecimal.valueOf(digits - stepsDown(fraction, one, slack, distance), places);
  }

  /** By how much the last digit, which is worth {@code unit}, must fall to be nearest the value. */
  private static long stepsDown(long rest, long unit, long slack, long distance) {
    long steps = 0;
    while (Long.compareUnsigned(rest, distance) < 0
        && Long.compareUnsigned(slack - rest, unit) >= 0
        && (Long.compareUnsigned(rest + unit, distance) < 0
            || Long.compareUnsigned(distance - rest, rest + unit - distance) > 0)) {
      steps++;
      rest += unit;
    }
    return steps;
  }
}
