package io.roostkv.json.command;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.PackedNode;
import io.roostkv.server.command.CommandException;
import java.math.BigInteger;

/** The operations on numbers. Two integers give an exact integer, or an error. */
enum Arithmetic {
  ADD,
  MULTIPLY,
  POWER;

  /**
   * Works out a new value.
   *
   * @param isElement whether it is in an array, where Redis is exact up to 2^64 - 1, and not only
   *     within a long
   */
  JsonNode apply(JsonNode old, JsonNode operand, boolean isElement) {
    if (!operand.kind().isNumeric()) {
      throw new CommandException("bad input number");
    }
    if (!isInteger(old, isElement) || !isInteger(operand, isElement)) {
      double result = inexact(old.doubleValue(), operand.doubleValue());
      refuseIf(!Double.isFinite(result), isElement ? "numeric overflow" : "result is not a number");
      return PackedNode.of(result);
    }
    BigInteger result = exact(integer(old), integer(operand));
    if (result.bitLength() < Long.SIZE) {
      return PackedNode.of(result.longValue());
    }
    overflowIf(!isElement || result.signum() < 0 || result.bitLength() > Long.SIZE);
    return PackedNode.ofUnsigned(result.longValue());
  }

  private double inexact(double a, double b) {
    return switch (this) {
      case ADD -> a + b;
      case MULTIPLY -> a * b;
      // Math.pow may differ between machines, and a replica must get the same result.
      case POWER -> StrictMath.pow(a, b);
    };
  }

  private BigInteger exact(BigInteger a, BigInteger b) {
    return switch (this) {
      case ADD -> a.add(b);
      case MULTIPLY -> a.multiply(b);
      case POWER -> {
        overflowIf(b.signum() < 0 || b.bitLength() >= Integer.SIZE);
        overflowIf(a.abs().bitLength() > 1 && b.intValue() > Long.SIZE);
        yield a.pow(b.intValue());
      }
    };
  }

  private static boolean isInteger(JsonNode value, boolean isElement) {
    return isElement ? value.kind() == JsonNode.Kind.INTEGER : value.isLong();
  }

  private static BigInteger integer(JsonNode value) {
    return value.isLong()
        ? BigInteger.valueOf(value.longValue())
        : new BigInteger(Long.toUnsignedString(value.longValue()));
  }

  private static void overflowIf(boolean overflows) {
    refuseIf(overflows, "numeric overflow");
  }
}
