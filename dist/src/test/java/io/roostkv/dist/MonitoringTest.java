package io.roostkv.dist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.roostkv.server.RoostServer;
import io.roostkv.server.stats.Problem;
import io.roostkv.testing.Await;
import io.roostkv.testing.Http;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MonitoringTest {
  private static final Path PROMETHEUS = Program.ROOT.resolve("deploy/prometheus");

  @Test
  void everyAlertHasACaseThatPasses() throws IOException {
    Program.Ending ending =
        Program.run(
            Program.installed("promtool"), "test", "rules", PROMETHEUS + "/alerts.test.yml");
    assertEquals(0, ending.status(), ending.output());
    assertThat(found("alertname: (\\w+)", "alerts.test.yml"))
        .isNotEmpty()
        .isEqualTo(found("alert: (\\w+)", "alerts.yml"));
  }

  @Test
  void alertsUseMetricsThatExistFromTheStart(@TempDir Path folder) throws IOException {
    try (var server = clusterOfOne(folder)) {
      for (String metric : found("(roost_\\w+)", "alerts.yml")) {
        assertThat(Http.metric(server.metricsPort(), metric)).as(metric).isNotNaN();
      }
    }
  }

  @Test
  void everyWarningAndCriticalProblemHasAnAlertOfItsSeverity() throws IOException {
    var alerted = new HashMap<String, String>();
    Pattern.compile("(?s)problem=~?\"([\\w|]+)\".*?severity: (\\w+)")
        .matcher(Files.readString(PROMETHEUS.resolve("alerts.yml")))
        .results()
        .forEach(
            rule ->
                Stream.of(rule.group(1).split("\\|", -1))
                    .forEach(problem -> alerted.put(problem, rule.group(2))));
    assertEquals(
        Stream.of(Problem.values())
            .filter(problem -> problem.severity() != Problem.Severity.NOTICE)
            .collect(
                Collectors.toMap(
                    Problem::label, problem -> problem.severity().name().toLowerCase(Locale.ROOT))),
        alerted);
  }

  @Test
  @Tag("slow")
  void everyPanelsQueryHasDataOnACacheUnderLoad(@TempDir Path folder) throws IOException {
    int port = Program.freePort();
    try (var server = clusterOfOne(folder.resolve("node"));
        var client = new RespSocket(server.port())) {
      client.say("CONFIG SET maxmemory 64mb maxmemory-policy allkeys-lfu");
      String instance = "127.0.0.1:" + server.metricsPort();
      Files.copy(PROMETHEUS.resolve("alerts.yml"), folder.resolve("alerts.yml"));
      Files.writeString(
          folder.resolve("prometheus.yml"),
          Files.readString(PROMETHEUS.resolve("prometheus.yml")).replace("server:9379", instance));
      try (var prometheus =
          Program.start(
              Program.installed("prometheus"),
              "--config.file=" + folder + "/prometheus.yml",
              "--storage.tsdb.path=" + folder + "/data",
              "--web.listen-address=127.0.0.1:" + port)) {
        prometheus.awaitOutput("Server is ready");
        List<String> queries = panelQueries(instance);
        assertThat(queries).hasSizeGreaterThan(30);
        for (String query : queries) {
          Await.until(
              "there is data for " + query,
              () -> {
                client.pipeline(
                    IntStream.range(0, 2000)
                        .mapToObj(
                            i ->
                                i % 2 == 0 ? List.of("INCR", "k" + i) : List.of("GET", "k" + i / 2))
                        .toList());
                client.say("LPUSH k0 of-the-wrong-type");
                return Prometheus.hasData(port, query);
              });
        }
      }
    }
  }

  /**
   * A node has all the metrics of a single server, and also those that name a cluster's members.
   */
  private static RoostServer clusterOfOne(Path folder) {
    RoostServer node =
        RoostServer.builder()
            .set("cluster-enabled", "yes")
            .set("cluster-port", "" + Program.freePort())
            .set("dir", folder.toString())
            .start();
    try (var client = new RespSocket(node.port())) {
      assertEquals("+OK", client.say("CLUSTER ADDSLOTSRANGE 0 16383"));
    }
    return node;
  }

  private static List<String> panelQueries(String instance) throws IOException {
    JsonObject dashboard =
        JsonParser.parseString(
                Files.readString(Program.ROOT.resolve("deploy/grafana/dashboards/roost.json")))
            .getAsJsonObject();
    return dashboard.getAsJsonArray("panels").asList().stream()
        .flatMap(panel -> panel.getAsJsonObject().getAsJsonArray("targets").asList().stream())
        .map(target -> target.getAsJsonObject().get("expr").getAsString())
        .map(
            query ->
                query
                    .replace("$instance", instance)
                    .replace("$__rate_interval", "8s")
                    .replace("$__range", "5m"))
        .toList();
  }

  private static Set<String> found(String regex, String file) throws IOException {
    return Pattern.compile(regex)
        .matcher(Files.readString(PROMETHEUS.resolve(file)))
        .results()
        .map(match -> match.group(1))
        .collect(Collectors.toSet());
  }
}
