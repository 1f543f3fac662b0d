package io.roostkv.loadgen.bench;

import java.util.Locale;
import java.util.SplittableRandom;
import java.util.stream.Collectors;

/** JSON documents of a catalogue, each of which follows from its number alone. */
record Products(int count) {
  static final String PREFIX = "product:";

  /** How many products share a model, however many there are. */
  private static final int PER_MODEL = 100;

  private static final int CATEGORIES = 50;
  private static final int WORDS = 20_000;
  private static final int WORDS_EACH = 16;

  String key(int number) {
    return PREFIX + number;
  }

  /** About 270 bytes. Another {@code revision} changes the price, the stock and the description. */
  String text(int number, int revision) {
    var random = new SplittableRandom((long) revision << Integer.SIZE | number);
    // Drawing the logarithm gives each word a share of about one over its rank, as in a language.
    String description =
        random
            .doubles(WORDS_EACH)
            .mapToObj(draw -> "word" + (int) Math.pow(WORDS, draw))
            .collect(Collectors.joining(" "));
    return String.format(
        Locale.ROOT,
        "{\"id\":%d,\"name\":\"%s edition\",\"category\":\"%s\",\"price\":%.2f,"
            + "\"stock\":{\"north\":%d,\"south\":%d},\"active\":true,\"description\":\"%s\"}",
        number,
        model(number),
        category(number),
        random.nextDouble(1, 1000),
        random.nextInt(500),
        random.nextInt(500),
        description);
  }

  String model(int number) {
    return "model" + number % (count / PER_MODEL);
  }

  String category(int number) {
    return "category" + number % CATEGORIES;
  }
}
