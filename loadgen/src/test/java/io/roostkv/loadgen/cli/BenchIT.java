package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.roostkv.loadgen.bench.Workloads;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class BenchIT {
  private static final String QUICK =
      "loadgen bench --keys 5000 --rounds 1 --round-time 10ms --warm-up 1ms --starts 1 --sizes 1000";

  @TempDir Path folder;

  @Test
  void measuresEveryPartAndGoesOnWithoutAPeerThatLacksACommand() throws IOException {
    Path json = folder.resolve("bench.json");
    Path csv = folder.resolve("bench.csv");
    String peer =
        "old="
            + Program.installed("redis-server")
            + " --bind 127.0.0.1 --port {port} --rename-command HSET '' --rename-command CLUSTER ''";

    // Opening ten thousand connections for every round would take most of a minute.
    List<String> workloads =
        Workloads.ALL.names().stream().filter(name -> !name.equals("blocked-10k")).toList();

    Program.Ending ending =
        bench(
            "--workloads",
            String.join(",", workloads),
            "--json",
            json.toString(),
            "--csv",
            csv.toString(),
            "--peer",
            peer);

    assertThat(ending.output().lines())
        .filteredOn(line -> line.contains(" is left out of "))
        .allMatch(line -> line.startsWith("old "));
    assertEquals(0, ending.status(), ending.output());
    assertThat(ending.output())
        .containsPattern("HGET in hashes of ten .*\\d \\| +- \\|\n")
        .contains(
            "old is left out of storing fields",
            "old is left out of starting (cluster)",
            "unknown command");
    JsonObject result = JsonParser.parseString(Files.readString(json)).getAsJsonObject();
    JsonArray races = result.getAsJsonArray("races");
    assertEquals(workloads.size(), races.size());
    for (JsonElement race : races) {
      JsonObject speeds = race.getAsJsonObject().getAsJsonObject("speeds");
      assertEquals(1, median(speeds, "redis", "ratio"));
      assertThat(median(speeds, "roost", "per_second")).isPositive();
      assertThat(median(speeds, "roost", "over_best_peer")).isPositive();
      assertThat(median(speeds, "roost", "allocated_bytes")).isPositive();
    }
    assertThat(Files.readString(csv))
        .contains(
            "pauses,,5000,roost,snapshot_worst_micros,",
            "pauses,,5000,redis,aof_rewrite_p999_micros,");
    JsonArray memory = result.getAsJsonArray("memory");
    // Each of these keys has 48 bytes of its own.
    JsonObject inDatabases =
        memory.get(memory.size() - 1).getAsJsonObject().getAsJsonObject("footprints");
    assertThat(inDatabases.getAsJsonObject("redis").get("bytes_per_key").getAsDouble())
        .isBetween(48.0, 200.0);
    assertThat(inDatabases.getAsJsonObject("roost").get("bytes_per_key").getAsDouble())
        .isGreaterThan(48);
  }

  @Test
  void saysWhyAServerDidNotStart() {
    Program.installed("redis-server");

    Program.Ending ending = bench("--variant", "typo=--table cookoo");

    assertEquals(1, ending.status());
    assertThat(ending.output()).contains("typo did not start", "cookoo");
  }

  @Test
  void refusesAPeerWithoutAPort() {
    Program.Ending ending = bench("--peer", "other=redis-server");

    assertEquals(2, ending.status());
    assertThat(ending.output()).contains("must have {port}");
  }

  private static double median(JsonObject speeds, String contender, String figure) {
    return speeds.getAsJsonObject(contender).getAsJsonObject(figure).get("median").getAsDouble();
  }

  private static Program.Ending bench(String... options) {
    Program.require(
        Files.exists(Path.of("/proc/self/status"))
            && Runtime.getRuntime().availableProcessors() > 1,
        "bench needs Linux and two cores");
    // No figure here has to be good, and the optimizing compiler would only take time.
    Stream<String> launcher =
        Stream.concat(
            Stream.of("env", "JAVA_OPTS=-XX:TieredStopAtLevel=1"),
            Stream.of(Program.roost(QUICK.split(" ", -1))));
    return Program.run(Stream.concat(launcher, Stream.of(options)).toArray(String[]::new));
  }

  @Test
  void racesClustersAndTimesTheirFailovers() throws IOException {
    Program.installed("redis-server");
    Path json = folder.resolve("bench.json");

    Program.Ending ending = bench("--parts", "cluster", "--json", json.toString());

    assertEquals(0, ending.status(), ending.output());
    JsonObject cluster =
        JsonParser.parseString(Files.readString(json)).getAsJsonObject().getAsJsonObject("cluster");
    assertThat(median(cluster, "roost", "ratio")).isPositive();
    // Neither may replace a primary before its three seconds are nearly over.
    assertThat(median(cluster, "roost", "failover_millis")).isGreaterThan(1000);
    assertThat(median(cluster, "redis", "failover_millis")).isGreaterThan(1000);
  }

  @Test
  void measuresVectorSetsAndDocuments() throws IOException {
    Path json = folder.resolve("bench.json");
    String redis = "redis=" + RealRedis.newestProgram("redis") + " --bind 127.0.0.1 --port {port}";

    Program.Ending ending =
        bench("--parts", "vectors,documents", "--peer", redis, "--json", json.toString());

    assertEquals(0, ending.status(), ending.output());
    JsonObject result = JsonParser.parseString(Files.readString(json)).getAsJsonObject();
    for (String server : List.of("roost", "redis")) {
      JsonObject vectors = result.getAsJsonObject("vectors").getAsJsonObject(server);
      assertThat(vectors.get("recall").getAsDouble()).isBetween(0.95, 1.0);
    }
    assertThat(ending.output()).contains("roost, 2,000", "FT.SEARCH of a word");
  }
}
