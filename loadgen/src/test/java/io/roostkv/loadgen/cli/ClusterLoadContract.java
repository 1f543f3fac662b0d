package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.roostkv.testing.Await;
import io.roostkv.testing.ClusterFixture;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * What the generator must do against any cluster. The tests share one, and the last kills a node.
 */
@Timeout(120)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
abstract class ClusterLoadContract {
  ClusterFixture cluster;
  Path folder;

  abstract ClusterFixture startCluster();

  @BeforeAll
  void start() {
    cluster = startCluster();
  }

  @AfterAll
  void stop() {
    if (cluster != null) {
      cluster.close();
    }
  }

  @BeforeEach
  void empty(@TempDir Path temporary) {
    folder = temporary;
    for (int port : cluster.primaries()) {
      cluster.call(port, "FLUSHALL");
      cluster.call(port, "CONFIG", "RESETSTAT");
    }
  }

  int port(int primary) {
    return cluster.primaries().get(primary);
  }

  String target() {
    return " -c 4 -a " + ClusterFixture.PASSWORD + " -p " + port(0);
  }

  /** The sum of a number in the primaries' INFO, such as "cmdstat_get:calls=". */
  long total(String label) {
    return cluster.primaries().stream().mapToLong(port -> count(port, label)).sum();
  }

  long count(int port, String label) {
    return Pattern.compile(label + "(\\d+)")
        .matcher(cluster.call(port, "INFO", "everything").toString())
        .results()
        .mapToLong(match -> Long.parseLong(match.group(1)))
        .sum();
  }

  Path capture(List<String> commands) throws IOException {
    return Files.write(
        folder.resolve("capture.log"),
        commands.stream()
            .map(
                words ->
                    "1700000000.000000 [0 127.0.0.1:1] \"" + words.replace(" ", "\" \"") + "\"")
            .toList());
  }

  @Test
  void eachRequestGoesStraightToItsPrimaryAndTheCleanUpReachesAll() throws IOException {
    JsonObject result =
        Loadgen.json(
            "run --keys 2000 --requests 10000 --threads 2 -3 --clean-up" + target(), folder);
    assertEquals(10_000, result.get("requests").getAsLong());
    assertEquals(
        10_000 + result.get("setup_requests").getAsLong(), total("cmdstat_(?:get|set|del):calls="));
    assertEquals(0, total("errorstat_MOVED:count="));
    assertEquals(0, total("db0:keys="));
  }

  @Test
  void aCommandOfTheUsersGoesByItsOwnKey() {
    String words = "run --keys 500 --requests 2000" + target() + " --command";
    Loadgen ending = Loadgen.run((words.replace(' ', '|') + "|INCR n:__key__").split("\\|", -1));
    assertEquals(0, ending.status(), ending.err());
    assertThat(total("cmdstat_incr:calls=")).isGreaterThanOrEqualTo(2000);
    assertEquals(0, total("errorstat_MOVED:count="));
  }

  @Test
  void aMissIsFilledBeforeItsKeyIsReadAgain() throws IOException {
    JsonObject result =
        Loadgen.json(
            "run --keys 50 --requests 5000 --warmup 0 --read-share 1 --fill-on-miss" + target(),
            folder);
    assertEquals(50, result.get("misses").getAsLong());
  }

  @Test
  void aReplayKeepsEachKeysOrderWhileItsSlotMoves() throws IOException {
    String key = cluster.keyAt(port(1), "list");
    List<String> numbers = IntStream.range(0, 3000).mapToObj(Integer::toString).toList();
    Path file = capture(numbers.stream().map(number -> "RPUSH " + key + " " + number).toList());
    var replay = inBackground("replay " + file + " --verbatim --rate 2000" + target());
    Await.until("it has begun", () -> total("cmdstat_rpush:calls=") > 0);
    cluster.moveSlotOf(key, port(2));
    assertEquals(0, replay.join().status(), replay.join().err());
    assertEquals(numbers, cluster.call(port(2), "LRANGE", key, "0", "-1").texts());
  }

  @Test
  void whatAClusterCannotDoIsRefused() throws IOException {
    assertThat(Loadgen.run("scenario" + target()).err()).contains("is part of a cluster");
    assertThat(Loadgen.run("run -n 1" + target()).err()).contains("cluster mode");
    Path file = capture(List.of("SET k v"));
    Files.writeString(file, Files.readString(file).replace("[0 ", "[3 "));
    assertThat(Loadgen.run("replay " + file + target()).err()).contains("only database 0");
    String other = cluster.keyAt(port(2), "x");
    file =
        capture(List.of("MULTI", "INCR " + cluster.keyAt(port(1), "x"), "INCR " + other, "EXEC"));
    assertEquals(1, Loadgen.run("replay --verbatim " + file + target()).status());
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void itCountsTheLossOfAPrimaryAndGoesOn() {
    String options = " --keys 1000 --rate 3000 --warmup 0 --read-share 1 --json -" + target();
    var patient = inBackground("run --requests 9000 --timeout 60s" + options);
    var impatient = inBackground("run --requests 9000 --timeout 2s --prefix other:" + options);
    Await.until("both have stored their keys", () -> total("db0:keys=") == 2000);
    cluster.killFirstPrimary();
    assertThat(impatient.join().err()).contains("requests that reached no primary");
    cluster.awaitFailover();

    assertEquals(1, patient.join().status());
    assertThat(patient.join().err()).contains("0 wrong replies, 0 missing values");
    JsonObject result = JsonParser.parseString(patient.join().out()).getAsJsonObject();
    assertThat(result.getAsJsonObject("faults").get("lost_connections").getAsLong()).isPositive();
    // Only what was in flight on the four connections is lost.
    assertThat(result.get("requests").getAsLong()).isGreaterThanOrEqualTo(9000 - 4 * 16);
    assertThat(count(port(0), "cmdstat_get:calls=")).isPositive();
  }

  static CompletableFuture<Loadgen> inBackground(String arguments) {
    return CompletableFuture.supplyAsync(
        () -> Loadgen.run(arguments), task -> new Thread(task).start());
  }
}
