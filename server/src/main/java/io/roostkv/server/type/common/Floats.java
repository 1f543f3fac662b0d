package io.roostkv.server.type.common;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.command.CommandException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Floating-point increments. The syntax and range are those of C's {@code strtold}, which Redis
 * uses. The sum is exact in decimal and then rounded to 17 places, where Redis's is in 80-bit
 * binary, so the last digits can differ.
 */
public final class Floats {
  public static final int MAX_BYTES = 5119;
  public static final String NOT_A_FLOAT = "ERR value is not a valid float";

  private static final int PLACES = 17;
  public static final BigDecimal LARGEST = new BigDecimal("1.18973149535723176502e4932");
  private static final BigDecimal SMALLEST = new BigDecimal("1.8226e-4951");
  private static final Pattern INFINITY = Pattern.compile("[+-]?inf(inity)?");
  private static final Pattern HEXADECIMAL = Pattern.compile("[+-]?0x[0-9a-f.]+(p[+-]?[0-9]+)?");

  private Floats() {}

  public static byte[] add(@Nullable BigDecimal first, @Nullable BigDecimal second) {
    if (first == null || second == null || first.add(second).abs().compareTo(LARGEST) > 0) {
      throw new CommandException("ERR increment would produce NaN or Infinity");
    }
    return format(first.add(second)).getBytes(US_ASCII);
  }

  public static String format(BigDecimal number) {
    return number.setScale(PLACES, RoundingMode.HALF_EVEN).stripTrailingZeros().toPlainString();
  }

  /** The number, or null for an infinity. */
  public static @Nullable BigDecimal parse(byte[] bytes, String error) {
    if (bytes.length > MAX_BYTES) {
      throw new CommandException(error);
    }
    String text = new String(bytes, US_ASCII).toLowerCase(Locale.ROOT);
    if (INFINITY.matcher(text).matches()) {
      return null;
    }
    BigDecimal number;
    try {
      number =
          HEXADECIMAL.matcher(text).matches()
              ? new BigDecimal(Double.parseDouble(text.contains("p") ? text : text + "p0"))
              : new BigDecimal(text);
    } catch (NumberFormatException e) {
      throw new CommandException(error);
    }
    if (number.signum() == 0) {
      return BigDecimal.ZERO; // Drops the exponent, which could make a sum enormous.
    }
    if (number.abs().compareTo(LARGEST) > 0 || number.abs().compareTo(SMALLEST) < 0) {
      throw new CommandException(error);
    }
    return number;
  }
}
