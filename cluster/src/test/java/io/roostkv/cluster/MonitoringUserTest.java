package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonParser;
import io.roostkv.testing.Await;
import io.roostkv.testing.Http;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletionException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests the very rule that docs/metrics.md gives. */
@Tag("slow")
class MonitoringUserTest {
  @Test
  void itCanMonitorAndNothingElse(@TempDir Path folder) throws IOException {
    String rule =
        Files.readAllLines(Program.ROOT.resolve("docs/metrics.md")).stream()
            .filter(line -> line.startsWith("ACL SETUSER monitor"))
            .findAny()
            .orElseThrow();
    try (var cluster = TestCluster.create(folder, 1, 1, "");
        var admin = cluster.connect(0);
        var monitor = cluster.connect(1)) {
      assertEquals("+OK", admin.say("SET private-key private-value"));
      assertEquals("+OK", admin.say(rule));
      assertEquals("+OK", admin.say("CONFIG SET requirepass private-password"));
      Await.until("the users have spread", () -> cluster.say(1, "PING").startsWith("-NOAUTH"));
      assertEquals("+OK", monitor.say("AUTH monitor PASSWORD"));

      String login = " --user monitor -a PASSWORD";
      assertThat(cluster.toolSucceeds("status #1" + login)).doesNotContain("no answer");
      assertThat(cluster.toolSucceeds("status --json #0" + login)).contains("\"keys\": 1");
      assertThat(exportedFrom(cluster.address(0)).lines())
          .contains(
              "redis_up 1",
              "redis_exporter_last_scrape_error{err=\"\"} 0",
              "redis_cluster_slots_ok 16384",
              "redis_db_keys{db=\"db0\"} 1");

      assertThat(
              List.of(
                  "GET private-key",
                  "KEYS *",
                  "SCAN 0",
                  "CLUSTER GETKEYSINSLOT 0 1",
                  "SLOWLOG GET",
                  "MONITOR",
                  "PSYNC ? -1",
                  "SUBSCRIBE news",
                  "FLUSHALL",
                  "LATENCY RESET",
                  "CONFIG GET requirepass",
                  "CONFIG SET maxmemory 1",
                  "ACL LIST",
                  "CLUSTER INVITE",
                  "CLUSTER FAILOVER",
                  "CLUSTER RESET",
                  "SHUTDOWN"))
          .allSatisfy(command -> assertThat(monitor.say(command)).startsWith("-NOPERM"));
      assertThat(monitor.say("INFO everything") + monitor.say("CLUSTER TOPOLOGY"))
          .doesNotContain("private-", secretOf(admin));
    }
  }

  private static String secretOf(RespSocket admin) {
    return JsonParser.parseString(admin.say("CLUSTER INVITE"))
        .getAsJsonObject()
        .get("secret")
        .getAsString();
  }

  private static String exportedFrom(String address) {
    int port = Program.freePort();
    try (var exporter =
        Program.start(
            Program.installed("prometheus-redis-exporter"),
            "-redis.user=monitor",
            "-redis.password=PASSWORD",
            "-redis.addr=" + address,
            "-config-command=-",
            "-web.listen-address=127.0.0.1:" + port)) {
      exporter.awaitOutput("Providing metrics");
      Await.until("the exporter listens", () -> answers(port));
      return Http.get(port, "/metrics").body();
    }
  }

  private static boolean answers(int port) {
    try {
      return Http.get(port, "/health").statusCode() == 200;
    } catch (CompletionException e) {
      return false;
    }
  }
}
