package io.roostkv.json.document;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.math.MathContext;

/** Writes a double as Redis's JSON does: in the fewest digits, and never like an integer. */
final class NumberText {
  private static final int MAX_PLAIN_INTEGER_DIGITS = 16;
  private static final int MAX_PLAIN_LEADING_ZEROS = 4;

  private NumberText() {}

  static String of(double value) {
    // Before Java 19, Double.toString sometimes gives more digits than are needed.
    String shortest = NumberOutput.toString(value, true);
    if (shortest.indexOf('E') < 0) {
      return shortest;
    }
    BigDecimal decimal = new BigDecimal(shortest).abs().stripTrailingZeros();
    if (Math.abs(value) < Double.MIN_NORMAL) {
      // Java's form has at least two digits, and uses them even where one would do.
      BigDecimal oneDigit = decimal.round(new MathContext(1));
      decimal = oneDigit.doubleValue() == Math.abs(value) ? oneDigit : decimal;
    }
    String sign = value < 0 ? "-" : "";
    int integerDigits = decimal.precision() - decimal.scale();
    if (integerDigits >= -MAX_PLAIN_LEADING_ZEROS && integerDigits <= MAX_PLAIN_INTEGER_DIGITS) {
      return sign + decimal.toPlainString() + (decimal.scale() > 0 ? "" : ".0");
    }
    int exponent = integerDigits - 1;
    return sign + decimal.scaleByPowerOfTen(-exponent).toPlainString() + "e" + exponent;
  }
}
