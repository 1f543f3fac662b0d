package io.roostkv.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Http;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** What redis_exporter finds in Roost, against what it finds in the newest Redis. */
@Tag("slow")
class RedisExporterTest {
  private static final Set<String> ONLY_IN_REDIS =
      Set.of(
          // Roost has no main thread.
          "redis_cpu_sys_main_thread_seconds_total",
          "redis_cpu_user_main_thread_seconds_total",
          // These describe Redis's way of expiring keys by sampling.
          "redis_expired_stale_percentage",
          "redis_expired_time_cap_reached_total",
          // Roost does not count these. The exporter takes subexpiry for a count of cached keys.
          "redis_db_keys_cached",
          "redis_dump_payload_sanitizations",
          "redis_db0_distrib_strings_sizes");

  @Test
  void onlyTheMetricsWithoutAValueAreMissing() {
    try (var redis = RealRedis.newest("redis");
        var server = Servers.with("").start()) {
      Set<String> missing = metricsOf(redis.port());
      Set<String> ours = metricsOf(server.port());

      missing.removeAll(ours);
      assertThat(missing).containsExactlyInAnyOrderElementsOf(ONLY_IN_REDIS);
    }
  }

  private static Set<String> metricsOf(int port) {
    int web = Program.freePort();
    try (var client = new RespSocket(port);
        var exporter =
            Program.start(
                Program.installed("prometheus-redis-exporter"),
                "-redis-only-metrics",
                "-redis.addr=127.0.0.1:" + port,
                "-web.listen-address=127.0.0.1:" + web)) {
      Stream.of(
              "CONFIG SET latency-monitor-threshold 1 slowlog-log-slower-than 0",
              "SET a b EX 900",
              "GET a",
              "GET b",
              "INCR a",
              "EVAL for\ti=1,3e6\tdo\tend 0")
          .forEach(client::say);
      exporter.awaitOutput("Providing metrics");
      Await.until("the exporter listens", () -> listens(web));
      return Http.get(web, "/metrics")
          .body()
          .lines()
          .filter(line -> line.startsWith("redis_"))
          .map(line -> line.split("[ {]", 2)[0])
          .collect(Collectors.toCollection(TreeSet::new));
    }
  }

  private static boolean listens(int port) {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      return socket.isConnected();
    } catch (IOException e) {
      return false;
    }
  }
}
