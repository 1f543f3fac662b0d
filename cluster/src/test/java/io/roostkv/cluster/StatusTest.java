package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.roostkv.testing.Await;
import io.roostkv.testing.Browser;
import io.roostkv.testing.Http;
import io.roostkv.testing.Program;
import io.roostkv.testing.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * What the tool, CLUSTER, the metrics, /ready and the live page say while a cluster falls apart.
 */
@Tag("slow")
class StatusTest {
  @TempDir Path folder;

  /** One shard is made of the nodes 0, 2 and 4, and the other of 1 and 3. All five vote. */
  @AutoClose private TestCluster cluster;

  @BeforeEach
  void startNodes() {
    cluster = new TestCluster(folder, 5, "metrics-port=0");
  }

  @Test
  void everyViewSaysWhatIsKnownNow() throws IOException {
    aNodeInNoClusterIsAliveButNotReady();
    cluster.toolSucceeds("create --replicas 1 #0 #1 #2 #3 #4");
    cluster.awaitWhole();
    allViewsNameTheSameController();

    cluster.stop(2);
    cluster.stop(4);
    aShardWithoutItsTwoReplicasRefusesWrites();

    cluster.stop(3);
    aSurvivorWithoutAMajorityClaimsNothing();
    theToolAsksSilentNodesAtOnce();

    long beforeSeconds = Instant.now().getEpochSecond();
    cluster.toolSucceeds("recover #0 --force");
    aPossibleLossIsReportedWithItsTime(beforeSeconds);
  }

  private void aNodeInNoClusterIsAliveButNotReady() {
    assertEquals(200, statusOf(0, "/health"));
    assertEquals(503, statusOf(0, "/ready"));
    assertEquals(200, statusOf(0, "/ready?exclude=no_cluster"));
    assertEquals(400, statusOf(0, "/ready?exclude=nothing"));
  }

  private void allViewsNameTheSameController() {
    Await.until(
        "the views agree",
        () -> {
          JsonElement controller = json().get("controller");
          String id = cluster.info(1, "controller");
          return controller.toString().contains('"' + id + '"')
              && cluster.tool("status #2").output().contains("(" + id.substring(0, 8) + ").")
              && Http.get(cluster.metricsPort(3), "/metrics")
                  .body()
                  .lines()
                  .anyMatch(line -> line.matches("roost_cluster_controller\\{.*" + id + ".* 1.0"));
        });
    JsonObject status = json();
    // Scripts rely on these names.
    assertEquals(
        "[ok, has_controller, controller, contact, voters, failed, slots, rebalance, durability, failovers, shards]",
        status.keySet().toString());
    assertEquals(
        "[id, slots, ranges, state, writes, loss_time, outage, nodes]",
        shard(status, 0).keySet().toString());
    assertEquals(
        JsonParser.parseString(
            "{id: '%s', address: '%s', role: primary, state: in_sync, voter: true, older_release: false, keys: 0, lag_bytes: null, problem: null}"
                .formatted(cluster.id(0), cluster.address(0))),
        shard(status, 0).getAsJsonArray("nodes").get(0));
    assertEquals(
        JsonParser.parseString(
            "{served: 16384, unconfirmed: 0, down: 0, moving: 0, moving_to: null}"),
        status.get("slots"));
    assertEquals("0-8191", shard(status, 0).get("ranges").getAsString());
    assertEquals("replicated", shard(status, 0).get("writes").getAsString());
    IntStream.range(0, 5)
        .forEach(node -> Await.until("it is ready", () -> statusOf(node, "/ready") == 200));
  }

  private void aShardWithoutItsTwoReplicasRefusesWrites() {
    Await.until(
        "both have failed",
        () ->
            cluster.info(0, "nodes_failed").equals("2")
                && cluster.info(0, "too_few_replicas").equals("1")
                && cluster.tool("status #1").status() == 0);
    assertThat(cluster.say(0, "SET b 1")).startsWith("-NOREPLICAS");
    assertThat(cluster.toolSucceeds("status #1"))
        .contains("Live voters: 3 of 5, a majority", cluster.address(0) + " REFUSES WRITES")
        .containsPattern("Failed: .*" + cluster.address(2))
        .containsPattern("Failed: .*" + cluster.address(4));
    assertEquals("refused", shard(json(), 0).get("writes").getAsString());
    assertThat(Http.get(cluster.metricsPort(0), "/ready").body())
        .startsWith("OK\n")
        .contains("cluster-min-copies", cluster.address(2), cluster.address(4), "have failed");
  }

  private void aSurvivorWithoutAMajorityClaimsNothing() {
    for (int node : new int[] {0, 1}) {
      Await.until(
          "it has asked the others",
          () ->
              List.of("in_touch:0", "nodes_failed:3", "voters_live:2").stream()
                  .allMatch(cluster.say(node, "CLUSTER INFO")::contains));
    }
    assertThat(cluster.say(1, "CLUSTER INFO").lines())
        .contains("cluster_state:fail", "cluster_slots_ok:0", "cluster_controller:")
        .allMatch(line -> line.split(":", -1).length == 2);
    assertThat(cluster.say(1, "CLUSTER NODES"))
        .containsPattern(cluster.address(3) + "@\\d+ slave,fail\\? .* disconnected")
        .containsPattern(cluster.address(0) + "@\\d+ master - .* connected 0-8191");
    assertThat(cluster.say(1, "CLUSTER SLOTS"))
        .contains(
            ":8191, [127.0.0.1, :" + cluster.port(0), ":16383, [127.0.0.1, :" + cluster.port(1))
        .doesNotContain(":" + cluster.port(3) + ",");

    int port = cluster.metricsPort(1);
    assertEquals(0, Http.metric(port, "roost_cluster_slots_served"));
    assertEquals(0, Http.metric(port, "roost_cluster_slots_owned"));
    assertEquals(0, Http.metric(port, "roost_cluster_nodes", "in_sync"));
    assertEquals(2, Http.metric(port, "roost_cluster_voter_live"));
    assertEquals(3, Http.metric(port, "roost_cluster_node_failed"));
    assertEquals(1, Http.metric(port, "roost_cluster_node_failed", cluster.address(3)));
    assertEquals(Double.NaN, Http.metric(port, "roost_cluster_lag_bytes"));
    assertThat(Http.get(port, "/metrics").body()).doesNotContain("roost_cluster_controller{");
    assertEquals(503, statusOf(1, "/ready"));
    assertEquals(200, statusOf(1, "/health"));
    assertEquals(0, Http.metric(cluster.metricsPort(0), "roost_problem", "too_few_replicas"));
    assertThat(Browser.render("http://127.0.0.1:" + port, folder, 3000))
        .contains("2 of 5 voters live, no majority", "unreachable", "roost cluster recover")
        .doesNotContain("<td>in sync");

    assertThat(cluster.toolRefuses("status #1"))
        .contains("Controller: none", "2 of 5, NO MAJORITY", "roost cluster recover")
        .doesNotContain("in sync");
    JsonObject status = json();
    assertFalse(status.getAsJsonObject("voters").get("has_majority").getAsBoolean());
    assertEquals(0, status.getAsJsonObject("slots").get("served").getAsInt());
    assertThat(status.getAsJsonArray("failed"))
        .map(node -> node.getAsJsonObject().get("address").getAsString())
        .containsExactlyInAnyOrder(cluster.address(2), cluster.address(3), cluster.address(4));
  }

  private void theToolAsksSilentNodesAtOnce() throws IOException {
    try (ServerSocket one = silentAt(2);
        ServerSocket other = silentAt(3)) {
      var status =
          CompletableFuture.supplyAsync(() -> cluster.toolRefuses("status #0"), Threads.OWN);
      try (Socket first = one.accept();
          Socket second = other.accept()) {
        // A tool that asked in turn would have closed one connection before it opened the other.
        for (Socket open : List.of(first, second)) {
          open.setSoTimeout(10);
          assertThrows(SocketTimeoutException.class, open.getInputStream()::readAllBytes);
        }
      }
      assertThat(status.join()).contains("NO MAJORITY");
    }
  }

  private void aPossibleLossIsReportedWithItsTime(long notBeforeSeconds) {
    Await.until("all is served", () -> cluster.tool("status #0").status() == 0);
    // Node 1 cannot know that it was still in sync when node 3 was lost.
    JsonObject shard = shard(json(), 1);
    Instant time = Instant.parse(shard.get("loss_time").getAsString());
    assertThat(time).isBetween(Instant.ofEpochSecond(notBeforeSeconds), Instant.now());
    assertEquals("synced", shard.get("writes").getAsString());
    assertTrue(shard(json(), 0).get("loss_time").isJsonNull());
    assertThat(cluster.toolSucceeds("status #0"))
        .contains(
            "WRITES MAY BE MISSING from the slots of " + cluster.address(1) + ". At " + time,
            cluster.address(1) + " has no replica in sync, so it syncs each write");
    assertEquals(
        (double) time.getEpochSecond(),
        Http.metric(cluster.metricsPort(0), "roost_cluster_loss_timestamp_seconds"));
    assertThat(Http.get(cluster.metricsPort(1), "/ready").body())
        .startsWith("OK\n")
        .contains("may be missing: at " + time);
  }

  private ServerSocket silentAt(int node) throws IOException {
    var socket = new ServerSocket(cluster.port(node), 1, InetAddress.getLoopbackAddress());
    socket.setSoTimeout(60_000);
    return socket;
  }

  private JsonObject json() {
    Program.Ending ending = cluster.tool("status --json #0");
    JsonObject status = JsonParser.parseString(ending.output()).getAsJsonObject();
    assertEquals(status.get("ok").getAsBoolean() ? 0 : 1, ending.status());
    return status;
  }

  private static JsonObject shard(JsonObject status, int index) {
    return status.getAsJsonArray("shards").get(index).getAsJsonObject();
  }

  private int statusOf(int node, String path) {
    return Http.get(cluster.metricsPort(node), path).statusCode();
  }
}
