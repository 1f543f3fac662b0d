package io.roostkv.server.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonElement;
import com.google.gson.JsonParser;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.server.stats.Problem;
import io.roostkv.testing.Await;
import io.roostkv.testing.Http;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each case checks that the page's data, /ready, the metrics and the doctor all agree. */
@Timeout(180)
class HealthTest {
  private static final String VALUE = "v".repeat(100);

  @Test
  void writesThatGetOomAreAProblemUntilThereIsRoom() {
    try (var server = start("maxmemory=2mb");
        var client = new RespSocket(server.port())) {
      assertVerdict(server, 200);
      int keys = 0;
      while (!hasProblem(server, Problem.MEMORY_NEAR_LIMIT)) {
        client.pipeline(sets(keys, keys += 500));
      }
      assertVerdict(server, 200, Problem.MEMORY_NEAR_LIMIT);
      client.pipeline(sets(keys, keys + 10_000));
      assertVerdict(server, 200, Problem.OUT_OF_MEMORY);
      assertThat(Http.metric(server.metricsPort(), "roost_errors_total", "OOM"))
          .isPositive()
          .isEqualTo(Http.metric(server.metricsPort(), "roost_refused_commands_total"));

      client.say("CONFIG SET maxmemory-policy volatile-lru");
      client.pipeline(sets(50_000, 50_100));
      assertVerdict(server, 200, Problem.OUT_OF_MEMORY);
      client.say("CONFIG SET maxmemory-policy allkeys-lru");
      assertVerdict(server, 200);
    }
  }

  @Test
  void oneValueThatIsTooLargeIsNoProblem() {
    try (var server = start("maxmemory=2mb");
        var client = new RespSocket(server.port())) {
      assertThat(client.call("SET", "k", "v".repeat(3 << 20)).toString()).startsWith("-OOM");
      assertVerdict(server, 200);
    }
  }

  @Test
  void aFailedSnapshotIsAProblemWhetherOrNotItStopsWrites(@TempDir Path folder) throws IOException {
    try (var server =
            Servers.with("metrics-port=0")
                .set("dir", folder.toString())
                .set("save", "3600 1")
                .start();
        var client = new RespSocket(server.port())) {
      Path obstacle = Files.createDirectories(folder.resolve("dump.rdb/obstacle"));
      client.say("BGSAVE");
      Await.until("writes are refused", () -> client.say("SET k v").startsWith("-MISCONF"));
      assertVerdict(server, 503, Problem.DISK_STOPS_WRITES);
      client.say("CONFIG SET stop-writes-on-bgsave-error no");
      assertVerdict(server, 200, Problem.PERSISTENCE_FAILING);
      Files.delete(obstacle);
      Files.delete(obstacle.getParent());
      Await.until("it has saved", () -> client.say("SAVE").equals("+OK"));
      assertVerdict(server, 200);
    }
  }

  @Test
  void aReplicaSaysWhenItsLinkIsDown() {
    try (var replica = start("");
        var client = new RespSocket(replica.port())) {
      try (var primary = start("min-replicas-to-write=1")) {
        assertVerdict(primary, 200, Problem.TOO_FEW_REPLICAS);
        client.say("REPLICAOF 127.0.0.1 " + primary.port());
        Await.until("the replica counts", () -> !hasProblem(primary, Problem.TOO_FEW_REPLICAS));
        Await.until(
            "it follows", () -> client.info("replication").get("master_link_status").equals("up"));
        assertVerdict(replica, 200);
        assertVerdict(primary, 200);
      }
      Await.until("it notices", () -> hasProblem(replica, Problem.REPLICA_LINK_DOWN));
      assertVerdict(replica, 200, Problem.REPLICA_LINK_DOWN);
      client.say("REPLICAOF NO ONE");
      assertVerdict(replica, 200);
    }
  }

  @Test
  void aFloodIsAProblemForAsLongAsItSitsInATable() {
    try (var server = start("hash=java31 route-hash=siphash shards=1");
        var client = new RespSocket(server.port())) {
      client.pipeline(LivePageTest.flood(2000));
      assertVerdict(server, 200);
      assertThat(client.say("MEMORY DOCTOR")).startsWith("Healed");

      client.say("FLUSHALL");
      client.say("CONFIG SET flood-guard no");
      client.pipeline(LivePageTest.flood(2000));
      assertVerdict(server, 200, Problem.FLOODED);
      assertThat(client.say("MEMORY DOCTOR")).doesNotContain("Healed");
      client.say("FLUSHALL");
      assertVerdict(server, 200);
    }
  }

  @Test
  void aLargeSetInALinearTableIsHealthy() {
    try (var server = start("table=linear");
        var client = new RespSocket(server.port())) {
      client.pipeline(
          IntStream.range(0, 2600).mapToObj(i -> List.of("SADD", "s", "m" + i)).toList());
      client.pipeline(
          IntStream.range(0, 20_000).mapToObj(i -> List.of("SISMEMBER", "s", "x" + i)).toList());
      assertVerdict(server, 200);
    }
  }

  @ParameterizedTest
  @CsvSource({"SADD s m#, SISMEMBER s x#", "ZADD s 1 m#, ZSCORE s x#"})
  void theoryCoversTheTablesOfLargeCollections(String add, String miss) {
    try (var server = start("table=linear seed=1");
        var client = new RespSocket(server.port())) {
      client.pipeline(numbered(add, 3000));
      double probes = -Http.metric(server.metricsPort(), "roost_probe_length_sum", "miss");
      client.pipeline(numbered(miss, 20_000));
      probes += Http.metric(server.metricsPort(), "roost_probe_length_sum", "miss");
      assertThat(Http.metric(server.metricsPort(), "roost_expected_probe_length", "miss"))
          .isGreaterThan(3)
          .isCloseTo(probes / 20_000, withinPercentage(30));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "HSET, flood-guard yes",
    "HSET, hash siphash",
    "ZADD, flood-guard yes",
    "ZADD, hash siphash"
  })
  void aFloodedCollectionThatNobodyUsesIsCuredToo(String command, String cure) {
    try (var server = start("hash=java31 route-hash=siphash flood-guard=no");
        var client = new RespSocket(server.port())) {
      client.pipeline(
          LivePageTest.flood(2000).stream()
              .map(
                  set ->
                      command.equals("HSET")
                          ? List.of("HSET", "k", set.get(1), "v")
                          : List.of("ZADD", "k", "1", set.get(1)))
              .toList());
      assertVerdict(server, 200, Problem.FLOODED);
      client.say("CONFIG SET " + cure);
      Await.until("it is cured", () -> !hasProblem(server, Problem.FLOODED));
      assertEquals(":2000", client.say(command.equals("HSET") ? "HLEN k" : "ZCARD k"));
    }
  }

  private static List<List<String>> numbered(String command, int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> List.of(command.replace("#", "" + i).split(" ", -1)))
        .toList();
  }

  @Test
  void theDoctorAnswersInsideATransaction() {
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      List.of("MULTI", "SET k v", "MEMORY DOCTOR").forEach(client::say);
      assertThat(client.say("EXEC")).contains("Healthy.");
    }
  }

  private static RoostServer start(String settings) {
    return Servers.with(("metrics-port=0 " + settings).trim()).start();
  }

  private static List<List<String>> sets(int from, int to) {
    return IntStream.range(from, to).mapToObj(i -> List.of("SET", "key:" + i, VALUE)).toList();
  }

  private static boolean hasProblem(RoostServer server, Problem problem) {
    return Http.metric(server.metricsPort(), "roost_problem", '"' + problem.label() + '"') == 1;
  }

  private static void assertVerdict(RoostServer server, int readyStatus, Problem... problems) {
    assertEquals(problems.length, Http.metric(server.metricsPort(), "roost_problem"));
    assertThat(problems).allMatch(problem -> hasProblem(server, problem));
    List<String> lines =
        JsonParser.parseString(Http.get(server.metricsPort(), "/live.json").body())
            .getAsJsonObject()
            .getAsJsonObject("verdict")
            .getAsJsonArray("lines")
            .asList()
            .stream()
            .map(JsonElement::getAsString)
            .toList();
    HttpResponse<String> ready = Http.get(server.metricsPort(), "/ready");
    assertEquals(readyStatus, ready.statusCode());
    assertEquals(readyStatus == 200, ready.body().startsWith("OK\n"));
    if (problems.length == 0) {
      assertThat(lines).singleElement().asString().startsWith("Heal");
    } else {
      assertThat(lines).hasSameSizeAs(problems);
      assertThat(ready.body()).contains(lines);
    }
    try (var client = new RespSocket(server.port())) {
      assertThat(client.say("MEMORY DOCTOR")).startsWith(String.join("\n", lines));
    }
  }
}
