package io.roostkv.server.config;

import io.roostkv.hashing.catalog.Catalog;
import java.io.File;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The values that a setting takes.
 *
 * @param label stands for the value in help
 * @param parser throws {@link IllegalArgumentException}, saying what would be valid. It may read
 *     earlier settings.
 * @param cap lowers a valid value that is more than Roost can honour
 */
public record Syntax<T>(String label, BiFunction<String, Config, T> parser, Optional<Cap<T>> cap) {
  /**
   * Lets a setting take every value that Redis takes, although Roost acts on a smaller one.
   *
   * @param reason completes "which is ..."
   */
  record Cap<T>(UnaryOperator<T> lower, String reason) {}

  /** The label of a setting that takes several files, with the system's path separator between. */
  public static final String FILES = "JAR";

  Syntax(String label, BiFunction<String, Config, T> parser) {
    this(label, parser, Optional.empty());
  }

  Syntax(String label, Function<String, T> parser) {
    this(label, (text, config) -> parser.apply(text));
  }

  static Syntax<Boolean> yesOrNo() {
    return new Syntax<>("yes|no", oneOf("yes", "no").parser.andThen("yes"::equals));
  }

  static Syntax<Catalog> plugins() {
    return new Syntax<>(
        FILES,
        text ->
            Catalog.load(
                Stream.of(text.split(File.pathSeparator, -1))
                    .filter(file -> !file.isEmpty())
                    .map(Path::of)
                    .toList()));
  }

  static Syntax<Integer> integer(String label, int min, int max) {
    String valid = "must be a whole number from " + min + " to " + max;
    return new Syntax<>(
        label, text -> parse(text, Integer::valueOf, n -> n >= min && n <= max, valid));
  }

  /**
   * A count or duration that has 64 bits in Redis. A value above {@code Integer.MAX_VALUE} is as
   * good as no limit, and is lowered to that.
   */
  static Syntax<Integer> atLeast(String label, int min) {
    String valid = "must be a whole number from " + min + " to " + Long.MAX_VALUE;
    return new Syntax<>(
        label,
        text -> {
          long number = parse(text, Long::valueOf, (Long n) -> n >= min, valid);
          return (int) Math.min(Integer.MAX_VALUE, number);
        });
  }

  static Syntax<Integer> integer(String label, int min) {
    return integer(label, min, Integer.MAX_VALUE);
  }

  static Syntax<Integer> port() {
    return integer("PORT", 0, 65535);
  }

  static Syntax<Double> fraction(double min, double max) {
    String valid = "must be a number from " + min + " to " + max;
    return new Syntax<>("FRACTION", text -> decimal(text, min, max, valid));
  }

  static Syntax<Long> anyLong() {
    return new Syntax<>(
        "NUMBER",
        text -> parse(text, Long::valueOf, n -> true, "must be a whole number of 64 bits"));
  }

  static Syntax<String> oneOf(String... choices) {
    String valid = "must be one of " + String.join(", ", choices);
    return new Syntax<>(
        "NAME",
        text -> parse(text, t -> t.toLowerCase(Locale.ROOT), List.of(choices)::contains, valid));
  }

  /** A name in the catalog, which the plugins have extended. */
  static <T> Syntax<T> named(BiFunction<Catalog, String, T> finder, Setting<Catalog> plugins) {
    return new Syntax<>("NAME", (text, config) -> finder.apply(config.get(plugins), text));
  }

  static Syntax<Long> bytes(long min, long max) {
    String valid = "must be a size from " + min + " to " + max + " bytes";
    return new Syntax<>(
        "SIZE", text -> parse(text, Syntax::bytesOf, n -> n >= min && n <= max, valid));
  }

  /** A size that this process can honour only up to {@code most}, which is {@code what}. */
  static Syntax<Long> bytes(long min, long most, String what) {
    return bytes(min, Long.MAX_VALUE).capped(size -> Math.min(size, Math.max(min, most)), what);
  }

  /** In Redis's units: k, m and g are powers of 1000, and kb, mb and gb of 1024. */
  static long bytesOf(String text) {
    Matcher parts =
        Pattern.compile("(\\d{1,20})([kmg]?)(b?)").matcher(text.toLowerCase(Locale.ROOT));
    if (!parts.matches()) {
      throw new IllegalArgumentException("must be a size such as 1048576, 100mb or 2gb");
    }
    int power = parts.group(2).isEmpty() ? 0 : 1 + "kmg".indexOf(parts.group(2));
    return BigInteger.valueOf(parts.group(3).isEmpty() ? 1000 : 1024)
        .pow(power)
        .multiply(new BigInteger(parts.group(1)))
        .min(BigInteger.valueOf(Long.MAX_VALUE))
        .longValue();
  }

  /** A setting that may be repeated: each line is the words of one use, quoted as in a file. */
  static Syntax<List<List<String>>> lines(String label) {
    return new Syntax<>(label, text -> text.lines().map(SettingText::words).toList());
  }

  static Syntax<List<Double>> percentiles() {
    String valid = "must be numbers from 0 to 100";
    return new Syntax<>(
        "PERCENT ...",
        text ->
            Stream.of(text.split(" ", -1))
                .filter(word -> !word.isEmpty())
                .map(word -> decimal(word, 0, 100, valid))
                .toList());
  }

  static Syntax<String> shutdownOptions() {
    return new Syntax<>(
        "OPTION ...",
        text ->
            parse(
                text,
                t -> t.toLowerCase(Locale.ROOT),
                t ->
                    (t + " ").matches("((default|save|nosave|now|force) ){1,4}")
                        && !(t.contains("nosave") && t.matches(".*\\bsave.*")),
                "must be default, or some of save or nosave, now and force"));
  }

  /** This syntax of sizes, or a percentage of an earlier setting. */
  Syntax<T> orPercentOf(Setting<Long> whole) {
    return new Syntax<>(
        label,
        (text, config) -> {
          if (!text.matches("\\d{1,9}%")) {
            return parser.apply(text, config);
          }
          String valid = "percentage argument must be less or equal to 100";
          long percent = parse(text.replace("%", ""), Long::valueOf, n -> n <= 100, valid);
          return parser.apply(Long.toString(config.get(whole) * percent / 100), config);
        },
        cap);
  }

  static Syntax<String> text(String label) {
    return new Syntax<>(label, text -> text);
  }

  static Syntax<Optional<Path>> file() {
    return new Syntax<Path>("FILE", text -> Path.of(text)).or("");
  }

  /** A folder, relative to the working directory. */
  static Syntax<Path> folder() {
    return new Syntax<>(
        "FOLDER",
        text -> Path.of(text.equals(".") || text.equals("./") ? "" : text).toAbsolutePath());
  }

  static Syntax<String> fileName() {
    return text("NAME")
        .checked(
            (name, config) -> name.matches("(?!\\.\\.?$)[^/\\\\\\p{Cntrl}]{1,200}"),
            "must be a file's name of up to 200 characters, not a path");
  }

  /** Whether a value is several words, which need no quotes around them. */
  public boolean hasSeveralWords() {
    return label.contains(" ");
  }

  /** This syntax, with its values changed before they are stored or shown. */
  Syntax<T> adjusted(UnaryOperator<T> change) {
    return new Syntax<>(label, parser.andThen(change), cap);
  }

  Syntax<T> capped(UnaryOperator<T> lower, String reason) {
    return new Syntax<>(label, parser, Optional.of(new Cap<>(lower, reason)));
  }

  /** This syntax, with a check that may read earlier settings. */
  Syntax<T> checked(BiPredicate<T, Config> check, String otherwise) {
    return new Syntax<>(
        label,
        (text, config) -> {
          T value = parser.apply(text, config);
          if (!check.test(value, config)) {
            throw new IllegalArgumentException(otherwise);
          }
          return value;
        });
  }

  /** This syntax, or the word {@code none} for no value. */
  Syntax<Optional<T>> or(String none) {
    return new Syntax<>(
        label,
        (text, config) -> {
          try {
            return text.equalsIgnoreCase(none)
                ? Optional.empty()
                : Optional.of(parser.apply(text, config));
          } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(e.getMessage() + ", or " + none, e);
          }
        });
  }

  private static double decimal(String text, double min, double max, String valid) {
    return parse(text, t -> new BigDecimal(t).doubleValue(), n -> n >= min && n <= max, valid);
  }

  private static <T> T parse(
      String text, Function<String, T> parser, Predicate<T> check, String valid) {
    try {
      T value = parser.apply(text);
      if (check.test(value)) {
        return value;
      }
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException(valid, e);
    }
    throw new IllegalArgumentException(valid);
  }
}
