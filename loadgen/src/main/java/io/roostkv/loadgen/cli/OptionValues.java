package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;

/** Reads and checks the values of options. */
final class OptionValues {
  private static final Pattern DURATION = Pattern.compile("(\\d{1,6}(?:\\.\\d+)?) ?(us|ms|s|m|h)");
  private static final Map<String, Double> NANOS =
      Map.of("us", 1e3, "ms", 1e6, "s", 1e9, "m", 60e9, "h", 3600e9);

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
}
