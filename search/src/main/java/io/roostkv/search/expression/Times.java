package io.roostkv.search.expression;

import io.roostkv.search.text.Errors;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAccessor;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** The functions on Unix times in seconds, all in UTC. */
final class Times {
  /** As in C, days of the week and of the year, and months, count from 0. */
  static final Map<String, ToDoubleFunction<ZonedDateTime>> PARTS =
      Map.of(
          "minute", time -> time.truncatedTo(ChronoUnit.MINUTES).toEpochSecond(),
          "hour", time -> time.truncatedTo(ChronoUnit.HOURS).toEpochSecond(),
          "day", time -> time.truncatedTo(ChronoUnit.DAYS).toEpochSecond(),
          "month", time -> time.truncatedTo(ChronoUnit.DAYS).withDayOfMonth(1).toEpochSecond(),
          "dayofweek", time -> time.getDayOfWeek().getValue() % 7,
          "dayofmonth", ZonedDateTime::getDayOfMonth,
          "dayofyear", time -> time.getDayOfYear() - 1,
          "monthofyear", time -> time.getMonthValue() - 1,
          "year", ZonedDateTime::getYear);

  private static final double MAX_SECONDS = 1e15;

  private Times() {}

  static @Nullable Double part(double seconds, ToDoubleFunction<ZonedDateTime> part) {
    return Math.abs(seconds) < MAX_SECONDS ? part.applyAsDouble(at(seconds)) : null;
  }

  static @Nullable String format(double seconds, String format) {
    return Math.abs(seconds) < MAX_SECONDS ? formatter(format).format(at(seconds)) : null;
  }

  /** As with strptime, a number may lack its leading zeros, and a date its day or month. */
  static @Nullable Double parse(String text, String format) {
    Double seconds = parse(text, formatter(format));
    return seconds != null
        ? seconds
        : parse(
            text,
            formatter(
                format, new DateTimeFormatterBuilder().parseLenient().parseCaseInsensitive()));
  }

  private static @Nullable Double parse(String text, DateTimeFormatter formatter) {
    try {
      TemporalAccessor parsed = formatter.parse(text);
      LocalDate date =
          parsed.isSupported(ChronoField.EPOCH_DAY)
              ? LocalDate.from(parsed)
              : LocalDate.of(
                  parsed.get(ChronoField.YEAR),
                  valueOr(parsed, ChronoField.MONTH_OF_YEAR, 1),
                  valueOr(parsed, ChronoField.DAY_OF_MONTH, 1));
      return (double) date.atStartOfDay(ZoneOffset.UTC).toEpochSecond()
          + valueOr(parsed, ChronoField.SECOND_OF_DAY, 0)
          - valueOr(parsed, ChronoField.OFFSET_SECONDS, 0);
    } catch (DateTimeException e) {
      return null;
    }
  }

  private static int valueOr(TemporalAccessor time, ChronoField field, int fallback) {
    return time.isSupported(field) ? time.get(field) : fallback;
  }

  private static ZonedDateTime at(double seconds) {
    return Instant.ofEpochSecond((long) seconds).atZone(ZoneOffset.UTC);
  }

  private static DateTimeFormatter formatter(String format) {
    return formatter(format, new DateTimeFormatterBuilder());
  }

  /** Translates a format of strftime's. */
  private static DateTimeFormatter formatter(String format, DateTimeFormatterBuilder builder) {
    for (int at = 0; at < format.length(); at++) {
      if (format.charAt(at) == '%' && at + 1 < format.length()) {
        builder.appendPattern(patternOf(format.charAt(++at)));
      } else {
        builder.appendLiteral(format.charAt(at));
      }
    }
    return builder.toFormatter(Locale.US);
  }

  private static String patternOf(char conversion) {
    return switch (conversion) {
      case 'Y' -> "uuuu";
      case 'y' -> "uu";
      case 'm' -> "MM";
      case 'b', 'h' -> "MMM";
      case 'B' -> "MMMM";
      case 'd' -> "dd";
      case 'e' -> "ppd";
      case 'j' -> "DDD";
      case 'a' -> "EEE";
      case 'A' -> "EEEE";
      case 'H' -> "HH";
      case 'I' -> "hh";
      case 'p' -> "a";
      case 'M' -> "mm";
      case 'S' -> "ss";
      case 'F' -> "uuuu-MM-dd";
      case 'D' -> "MM/dd/uu";
      case 'T' -> "HH:mm:ss";
      case 'R' -> "HH:mm";
      case 'z' -> "xx";
      case '%' -> "'%'";
      default -> throw Errors.unsupported("The time format %" + conversion);
    };
  }
}
