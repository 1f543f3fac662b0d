package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.roostkv.loadgen.bench.Workload;
import io.roostkv.testing.Program;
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
      "loadgen bench --keys 5000 --rounds 2 --round-time 20ms --starts 1";

  @TempDir Path folder;

  @Test
  void measuresEveryWorkloadAndGoesOnWithoutAPeerThatLacksACommand() throws IOException {
    Path json = folder.resolve("bench.json");
    String peer =
        "old="
            + Program.installed("redis-server")
            + " --bind 127.0.0.1 --port {port} --rename-command HSET ''";

    // Opening ten thousand connections for every round would take most of a minute.
    List<String> workloads =
        Workload.ALL.names().stream().filter(name -> !name.equals("blocked-10k")).toList();

    Program.Ending ending =
        bench(
            "--workloads", String.join(",", workloads), "--json", json.toString(), "--peer", peer);

    assertEquals(0, ending.status(), ending.output());
    assertThat(ending.output())
        .containsPattern("HGET, depth 16 .*\\) +-\n")
        .contains("Left out of storing fields", "unknown command");
    JsonArray races =
        JsonParser.parseString(Files.readString(json)).getAsJsonObject().getAsJsonArray("races");
    assertEquals(workloads.size(), races.size());
    for (JsonElement race : races) {
      JsonObject speeds = race.getAsJsonObject().getAsJsonObject("speeds");
      assertEquals(1, median(speeds, "redis", "ratio"));
      assertThat(median(speeds, "roost", "per_second")).isPositive();
    }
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
    return Program.run(
        Program.roost(
            Stream.concat(Stream.of(QUICK.split(" ", -1)), Stream.of(options))
                .toArray(String[]::new)));
  }
}
