package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.loadgen.stream.Distribution;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;

/** Reads and checks the values of options. */
final class OptionValues {
  private static final Pattern DURATION =
      Pattern.compile("(\\d{1,9}(?:\\.\\d+)?) ?(us|ms|s|m|h|d)");
  private static final Map<String, Double> NANOS =
      Map.of("us", 1e3, "ms", 1e6, "s", 1e9, "m", 60e9, "h", 3600e9, "d", 86_400e9);
  private static final Pattern QUANTITY =
      Pattern.compile("(?i)([-+]?[\\d.]{1,30}(?:e[-+]?\\d{1,2})?) ?(?:([kmg])(i?b)?|b)?");
  private static final Pattern WEIGHTED_RANGE =
      Pattern.compile("(?<min>[^-:]+)(?:-(?<max>[^-:]+))?(?::(?<weight>[^:]+))?");

  private OptionValues() {}

  static Duration duration(String text) {
    Matcher parts = DURATION.matcher(text.matches("[\\d.]+") ? text + "s" : text);
    if (!parts.matches() || Double.parseDouble(parts.group(1)) == 0) {
      throw new CommandLine.TypeConversionException(
          "'" + text + "' must be a time such as 500us, 20ms, 10s, 5m or 1h");
    }
    return Duration.ofNanos(
        (long)
            Math.ceil(
                Double.parseDouble(parts.group(1)) * requireNonNull(NANOS.get(parts.group(2)))));
  }

  static <T extends Number> T within(String option, T value, long min, long max) {
    if (!(value.doubleValue() >= (double) min && value.doubleValue() <= (double) max)) {
      throw new IllegalArgumentException(
          "invalid " + option + " '" + value + "': must be from " + min + " to " + max);
    }
    return value;
  }

  static <T> T named(String option, String name, Function<String, T> finder) {
    try {
      return finder.apply(name);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "invalid " + option + " '" + name + "': " + e.getMessage(), e);
    }
  }

  /**
   * A number with an optional unit. As in redis.conf, k, m and g are powers of 1,000, and kb, mb
   * and gb powers of 1,024.
   */
  static BigDecimal quantity(String text) {
    Matcher parts = QUANTITY.matcher(text.strip());
    try {
      if (parts.matches()) {
        int power =
            parts.group(2) == null ? 0 : 1 + "kmg".indexOf(parts.group(2).toLowerCase(Locale.ROOT));
        return new BigDecimal(parts.group(1))
            .multiply(BigDecimal.valueOf(parts.group(3) == null ? 1000 : 1024).pow(power));
      }
    } catch (NumberFormatException e) {
      // Refused below.
    }
    throw new CommandLine.TypeConversionException(
        "'" + text + "' must be a number such as 500, 10k or 1kb");
  }

  static long wholeNumber(String text) {
    return exactly(text, BigDecimal::longValueExact);
  }

  static int smallWholeNumber(String text) {
    return exactly(text, BigDecimal::intValueExact);
  }

  /**
   * Reads a value, a range such as {@code 10-100}, or a list of those with weights, such as {@code
   * 100:9,1kb-10kb:1}.
   */
  static Distribution distribution(
      String option,
      String text,
      ToLongFunction<String> parser,
      long least,
      long most,
      String limits) {
    var ranges = new ArrayList<Distribution.Range>();
    try {
      for (String item : text.split(",", -1)) {
        Matcher parts = WEIGHTED_RANGE.matcher(item);
        if (!parts.matches()) {
          throw new CommandLine.TypeConversionException(
              "must be a value, MIN-MAX, or a list of VALUE:WEIGHT");
        }
        long min = parser.applyAsLong(parts.group("min").strip());
        long max =
            parts.group("max") == null ? min : parser.applyAsLong(parts.group("max").strip());
        if (min > max) {
          throw new CommandLine.TypeConversionException("a range must start with its lower end");
        } else if (min < least || max > most) {
          throw new CommandLine.TypeConversionException("must be from " + limits);
        }
        double weight = quantity(requireNonNullElse(parts.group("weight"), "1")).doubleValue();
        if (weight <= 0) {
          throw new CommandLine.TypeConversionException("a weight must be above 0");
        }
        ranges.add(new Distribution.Range(min, max, weight));
      }
    } catch (CommandLine.TypeConversionException e) {
      throw new IllegalArgumentException(
          "invalid " + option + " '" + text + "': " + e.getMessage(), e);
    }
    return new Distribution(ranges);
  }

  private static <T> T exactly(String text, Function<BigDecimal, T> conversion) {
    try {
      return conversion.apply(quantity(text));
    } catch (ArithmeticException e) {
      throw new CommandLine.TypeConversionException(
          "'" + text + "' is too large, or not a whole number");
    }
  }
}
