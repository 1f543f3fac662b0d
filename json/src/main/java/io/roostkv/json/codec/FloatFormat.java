package io.roostkv.json.codec;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.math.MathContext;

/** The binary formats to which the option FPHA of JSON.SET rounds arrays of numbers. */
public enum FloatFormat {
  BF16(8, 127),
  FP16(11, 15),
  FP32(24, 127),
  FP64(53, 1023);

  private final int precisionBits;
  private final int maxExponent;

  FloatFormat(int precisionBits, int maxExponent) {
    this.precisionBits = precisionBits;
    this.maxExponent = maxExponent;
  }

  /**
   * The shortest decimal that stands for the nearest number in this format, which is what Redis
   * shows of that number. It is infinite if the format has none so large.
   */
  double round(double value) {
    double nearest = nearest(value);
    if (this == FP64 || !Double.isFinite(nearest)) {
      return nearest;
    } else if (this == FP32) {
      return Double.parseDouble(NumberOutput.toString((float) nearest, true));
    } else if (nearest == Math.rint(nearest)) {
      return nearest;
    }
    var exact = new BigDecimal(nearest);
    for (int digits = 1; ; digits++) {
      double shorter = exact.round(new MathContext(digits)).doubleValue();
      if (nearest(shorter) == nearest) {
        return shorter;
      }
    }
  }

  private double nearest(double value) {
    int unit = Math.max(Math.getExponent(value), 1 - maxExponent) - (precisionBits - 1);
    double nearest = Math.scalb(Math.rint(Math.scalb(value, -unit)), unit);
    return Math.getExponent(nearest) > maxExponent ? Double.POSITIVE_INFINITY : nearest;
  }
}
