package io.roostkv.search;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Random writes and queries, against an evaluation of every document in a plain map. */
final class ModelTest {
  private static final List<String> WORDS = List.of("red", "blue", "green", "cat", "cow", "dog");
  private static final List<String> TAGS = List.of("x", "y", "z");
  private static final int KEYS = 30;

  /** A null is a field that the document lacks. */
  private record Item(
      List<String> words,
      @Nullable String tag,
      @Nullable Integer number,
      float place,
      long deadline) {}

  private record Condition(String text, Predicate<Item> holds) {}

  private final Map<String, Item> model = new TreeMap<>();
  private Random random = new Random(0);
  private boolean isJson;
  private long seconds;

  @ParameterizedTest(name = "{0}, seed {1}")
  @CsvSource({"HASH, 1", "HASH, 2", "JSON, 3"})
  void agreesWithPlainEvaluation(String type, long seed) {
    random = new Random(seed);
    isJson = type.equals("JSON");
    try (RoostServer server = Servers.with("shards=4").clock(new TestClock()).start();
        var client = new Client(server.port())) {
      client.run(
          ("FT.CREATE i ON "
                  + type
                  + " PREFIX 1 k SCHEMA #t AS t TEXT #g AS g TAG INDEXMISSING"
                  + " #n AS n NUMERIC #v AS v VECTOR HNSW 6 TYPE FLOAT32 DIM 1 DISTANCE_METRIC L2")
              .replace("#", isJson ? "$." : ""));
      for (int round = 0; round < 40; round++) {
        for (int writes = random.nextInt(8); writes > 0; writes--) {
          write(server, client);
        }
        for (int queries = 0; queries < 4; queries++) {
          check(client, condition(3));
        }
      }
    }
  }

  private void write(RoostServer server, Client client) {
    String key = "k" + random.nextInt(KEYS);
    String other = pick(List.of("k" + random.nextInt(KEYS), "outside"));
    switch (random.nextInt(12)) {
      case 0 -> {
        client.run(pick(List.of("DEL " + key, "SET " + key + " text")));
        model.remove(key);
      }
      case 1 -> {
        if (model.containsKey(key)) {
          client.run("RENAME " + key + " " + other);
          model.put(other, requireNonNull(model.remove(key)));
          model.remove("outside");
        }
      }
      case 2 -> {
        client.run("PEXPIRE " + key + " 1500");
        model.computeIfPresent(
            key, (any, it) -> new Item(it.words, it.tag, it.number, it.place, seconds + 2));
      }
      case 3 -> {
        server.advance(Duration.ofSeconds(1));
        seconds++;
        model.values().removeIf(item -> item.deadline <= seconds);
      }
      default -> store(client, key);
    }
  }

  private void store(Client client, String key) {
    var item =
        new Item(
            Stream.generate(() -> pick(WORDS)).limit(1 + random.nextInt(5)).toList(),
            random.nextInt(4) == 0 ? null : pick(TAGS),
            random.nextInt(4) == 0 ? null : random.nextInt(10),
            (float) random.nextInt(1 << 11),
            Long.MAX_VALUE);
    model.put(key, item);
    String text = String.join(" ", item.words);
    client.run("DEL " + key);
    if (isJson) {
      String tag = item.tag == null ? "null" : '"' + item.tag + '"';
      client.run(
          "JSON.SET %s $ `{\"t\":\"%s\",\"g\":%s,\"n\":%s,\"v\":[%s]}`"
              .formatted(key, text, tag, item.number, item.place));
    } else {
      String tag = item.tag == null ? "" : " g " + item.tag;
      String number = item.number == null ? "" : " n " + item.number;
      client.call("HSET " + key + " t ? v ?" + tag + number, text, Client.blob(item.place));
    }
  }

  private void check(Client client, Condition condition) {
    var matching = new TreeMap<>(model);
    matching.values().removeIf(condition.holds.negate());
    Collection<Item> items = matching.values();
    assertThat(client.keys("i", condition.text))
        .as(condition.text)
        .containsExactlyElementsOf(matching.keySet());

    int sum = items.stream().mapToInt(it -> requireNonNullElse(it.number, 0)).sum();
    assertThat(
            client.ask(
                "FT.AGGREGATE i ? GROUPBY 0 REDUCE COUNT 0 AS c REDUCE SUM 1 @n AS s DIALECT 2",
                condition.text))
        .isEqualTo(items.isEmpty() ? "[0]" : "[1 [c " + items.size() + " s " + sum + "]]");

    Reply nearest =
        client.call(
            "FT.SEARCH i ? PARAMS 2 b ? RETURN 1 d DIALECT 2",
            "(" + condition.text + ")=>[KNN 3 @v $b AS d]",
            Client.blob(0));
    assertThat(
            nearest.elements().stream()
                .filter(it -> it.type() == '*')
                .map(it -> it.get(1).number()))
        .containsExactlyElementsOf(
            items.stream().map(it -> (long) (it.place * it.place)).sorted().limit(3).toList());
  }

  private Condition condition(int depth) {
    String word = pick(WORDS);
    String second = pick(WORDS);
    String tag = pick(TAGS);
    int low = random.nextInt(10);
    int high = low + random.nextInt(5);
    return switch (random.nextInt(depth == 0 ? 7 : 13)) {
      case 0 -> new Condition(word, it -> it.words.contains(word));
      case 1 -> new Condition("@t:c*", it -> it.words.contains("cat") || it.words.contains("cow"));
      case 2 -> new Condition("@g:{" + tag + "|x}", it -> tag.equals(it.tag) || "x".equals(it.tag));
      case 3 -> new Condition("ismissing(@g)", it -> it.tag == null);
      case 4 ->
          new Condition(
              "@n:[(" + low + " " + high + "]",
              it -> it.number != null && it.number > low && it.number <= high);
      case 5 ->
          new Condition(
              '"' + word + " " + second + '"',
              it -> Collections.indexOfSubList(it.words, List.of(word, second)) >= 0);
      case 6 ->
          new Condition(
              "(red dog)=>{$slop: 1}",
              it ->
                  IntStream.range(0, it.words.size())
                      .mapToObj(at -> it.words.subList(at, Math.min(at + 3, it.words.size())))
                      .anyMatch(window -> window.contains("red") && window.contains("dog")));
      case 7, 8 -> join(depth, " ", Predicate::and);
      case 9, 10 -> join(depth, " | ", Predicate::or);
      default -> {
        Condition inner = condition(depth - 1);
        yield new Condition("-(" + inner.text + ")", inner.holds.negate());
      }
    };
  }

  private Condition join(
      int depth,
      String operator,
      BiFunction<Predicate<Item>, Predicate<Item>, Predicate<Item>> combine) {
    Condition left = condition(depth - 1);
    Condition right = condition(depth - 1);
    return new Condition(
        "(" + left.text + operator + right.text + ")", combine.apply(left.holds, right.holds));
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
