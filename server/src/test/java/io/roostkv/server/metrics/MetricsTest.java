package io.roostkv.server.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Docs;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Http;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class MetricsTest {
  @AutoClose
  private final RoostServer server =
      Servers.with("metrics-port=0 shards=1 table=linear hash=java31").start();

  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void probeLengthsAreExact() {
    // Equal hashes, so they take the first four slots of one run.
    client.say("MSET AaAa 1 AaBB 2 BBAa 3 BBBB 4");
    client.say("MGET AaAa AaBB BBAa BBBB");
    String hits = "hash=\"java31\",outcome=\"hit\",table=\"linear\"";
    assertEquals(4, metric("roost_probe_length_count", hits));
    assertEquals(1 + 2 + 3 + 4, metric("roost_probe_length_sum", hits));
    assertEquals(2, metric("roost_probe_length_bucket", hits, "le=\"2.0\""));
    assertEquals(2 + 3 + 4, metric("roost_probe_length_sum", "miss"));
    assertThat(client.info("hashing")).containsEntry("probe_max", "4");
  }

  @Test
  void countersFollowTheTraffic() {
    Servers.fill(client, "k", 0, 100);
    client.say("MGET k1 k2 absent");
    assertEquals(100, metric("roost_keys"));
    assertEquals(100, metric("roost_commands_total", "command=\"set\""));
    assertEquals(0, metric("roost_commands_total", "command=\"get\""));
    assertEquals(2, metric("roost_keyspace_hits_total"));
    assertEquals(1, metric("roost_keyspace_misses_total"));
    assertEquals(1, metric("roost_connections"));
    assertThat(metric("roost_rebuilds_total", "grow")).isPositive();
    assertThat(metric("roost_load_factor")).isBetween(0.5, 0.75);
    assertThat(metric("jvm_memory_used_bytes")).isPositive();
  }

  @Test
  void promtoolHasNothingToSayAboutOurMetrics() {
    Servers.fill(client, "k", 0, 100);
    String ours =
        Http.get(server.metricsPort(), "/metrics")
            .body()
            .lines()
            .filter(line -> line.matches("(# \\w+ )?roost_.*"))
            .collect(Collectors.joining("\n", "", "\n"));
    assertThat(ours).contains("roost_probe_length_bucket");
    assertEquals(
        new Program.Ending(0, ""),
        Program.runWithInput(ours, Program.installed("promtool"), "check", "metrics"));
  }

  @Test
  void healthAnswersAndOtherPathsDoNot() {
    assertEquals("OK\n", Http.get(server.metricsPort(), "/health").body());
    assertEquals(404, Http.get(server.metricsPort(), "/keys").statusCode());
  }

  private double metric(String name, String... labels) {
    return Http.metric(server.metricsPort(), name, labels);
  }

  @Test
  void theDocsListEveryMetric() throws IOException {
    client.say("PING"); // A command's latency has no series until it has run.
    var table = new StringBuilder("| Metric | Type | Labels | Meaning |\n|---|---|---|---|\n");
    String page = Http.get(server.metricsPort(), "/metrics").body();
    Pattern.compile("# HELP (roost_\\w+) (.*)\n# TYPE \\S+ (\\w+)\n(.*)")
        .matcher(page)
        .results()
        .forEach(
            family -> {
              String labels =
                  Pattern.compile("(\\w+)=")
                      .matcher(family.group(4))
                      .results()
                      .map(label -> "`" + label.group(1) + "`")
                      .filter(label -> !label.equals("`le`"))
                      .collect(Collectors.joining(", "));
              table.append(
                  "| `%s` | %s | %s | %s |\n"
                      .formatted(family.group(1), family.group(3), labels, family.group(2)));
            });
    Docs.assertEndsWith("metrics.md", table.toString());
  }
}
