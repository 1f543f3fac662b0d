package io.roostkv.json;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.memory.Accesses;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The memory that documents take, and the accesses to pages that commands make. */
class CostTest {
  private final RoostServer server = Servers.with("shards=1").start();
  private final RespSocket client = new RespSocket(server.port());
  private final SplittableRandom random = new SplittableRandom(1);

  @AfterEach
  void stop() {
    client.close();
    server.close();
  }

  @ParameterizedTest(name = "{1} {0}")
  @CsvSource({
    "records, 1",
    "records, 8000",
    "digits, 100",
    "digits, 200000",
    "pairs, 50000",
    "short floats, 384",
    "embedding, 1536",
    "counters, 50000",
    "texts, 100"
  })
  void takesAtMostAFifthMoreThanItsText(String shape, int items) {
    String text = document(shape, items);
    int keys = Math.max(1, 500_000 / text.length());
    client.pipeline(
        IntStream.range(0, keys).mapToObj(i -> List.of("JSON.SET", "k" + i, "$", text)).toList());
    long used = Long.parseLong(client.info("memory").get("used_memory"));
    long usage = client.call("MEMORY", "USAGE", "k0").number();
    assertThat(List.of(used / keys, usage)).allMatch(bytes -> bytes <= 1.2 * text.length());
  }

  @Test
  void staysCompactWhenItGrowsByScatteredWrites() {
    client.say("JSON.SET k $ {\"list\":[],\"map\":{}}");
    for (int i = 0; i < 4000; i += 100) {
      var commands = new ArrayList<List<String>>();
      for (int j = i; j < i + 100; j++) {
        commands.add(List.of("JSON.ARRINSERT", "k", "list", "" + random.nextInt(j + 1), record(j)));
        commands.add(List.of("JSON.SET", "k", "map.id" + random.nextInt(1_000_000), record(j)));
      }
      client.pipeline(commands);
    }
    assertThat(Long.parseLong(client.info("memory").get("used_memory")))
        .isLessThan((long) (1.2 * client.say("JSON.GET k").length()));
  }

  @ParameterizedTest
  @CsvSource({
    "records, 8000, JSON.GET k $[5000].address.city, 300",
    "counters, 70000, JSON.GET k $.user-54321, 1200",
    "digits, 500000, JSON.GET k $[345678], 100",
    "records, 8000, JSON.SET k $[5000].name \"Grace\", 2000",
    "records, 8000, JSON.ARRAPPEND k $ 1, 2000",
    "counters, 70000, JSON.NUMINCRBY k $.user-54321 1000, 5000"
  })
  void oneFieldOfAMegabyteCostsLittle(String shape, int items, String command, long mostAccesses) {
    String text = document(shape, items);
    assertThat(text.length()).isGreaterThan(1_000_000);
    client.call("JSON.SET", "k", "$", text);
    // Merely copying the document would take over 30,000.
    long accesses =
        Accesses.during(
            () -> assertThat(client.say(command)).doesNotStartWith("-").isNotEqualTo("[]"));
    assertThat(accesses).isBetween(1L, mostAccesses);
  }

  @Test
  void changingEveryElementDoesNotCopyAChunkForEach() {
    client.call("JSON.SET", "k", "$", "[" + "1,".repeat(19_999) + "1]");
    assertThat(Accesses.during(() -> client.say("JSON.NUMINCRBY k $[*] 1")))
        .isLessThan(20 * 20_000);
    assertThat(Accesses.during(() -> client.say("JSON.DEL k $[::2]"))).isLessThan(20 * 20_000);
    assertThat(client.say("JSON.GET k")).isEqualTo("[" + "2,".repeat(9_999) + "2]");
  }

  private String document(String shape, int items) {
    IntFunction<String> item =
        switch (shape) {
          case "records" -> this::record;
          case "digits" -> i -> "" + random.nextInt(10);
          case "pairs" -> i -> "[" + random.nextInt(10) + "," + random.nextInt(300) + "]";
          case "short floats" -> i -> "" + random.nextInt(-100, 100) / 100.0;
          case "embedding" -> i -> "" + (float) (random.nextGaussian() / 40);
          case "counters" -> i -> "\"user-" + i + "\":" + random.nextInt(100);
          default -> i -> "{\"text\":\"" + "x".repeat(random.nextInt(20_000)) + "\"}";
        };
    String body = IntStream.range(0, items).mapToObj(item).collect(Collectors.joining(","));
    return shape.equals("counters") ? "{" + body + "}" : "[" + body + "]";
  }

  private String record(int id) {
    return """
        {"id":%d,"name":"Ada Lovelace","email":"ada%d@example.org","active":true,"score":%d.5,\
        "tags":["a","b"],"address":{"city":"London","zip":"N1"}}"""
        .formatted(id, id, random.nextInt(100));
  }
}
