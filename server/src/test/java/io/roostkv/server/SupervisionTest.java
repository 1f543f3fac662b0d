package io.roostkv.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.ResourceLimits;
import io.roostkv.server.config.Settings;
import io.roostkv.server.fault.Node;
import io.roostkv.server.fault.SimulatedDisk.Operation;
import io.roostkv.server.platform.OpenFiles;
import io.roostkv.testing.Await;
import io.roostkv.testing.Http;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a supervisor sees while the server loads, runs and stops. */
@Timeout(120)
class SupervisionTest {
  @AutoClose private final Node node = Node.started("metrics-port=0 appendonly=no");

  @Test
  void whileLoadingItIsAliveButNotReady() {
    node.say("SET k v");
    node.say("SAVE");
    try (var log = new LogCapture()) {
      ServerInstance server = node.stop().prepare();
      CompletableFuture<Boolean> started = startStalled(server);
      int metricsPort = server.config().get(Settings.METRICS_PORT).orElseThrow();
      Stream.of("PING", "GET k", "SET k w", "DBSIZE", "BGSAVE", "REPLICAOF NO ONE", "PSYNC ? -1")
          .forEach(
              command ->
                  assertEquals(
                      "-LOADING Redis is loading the dataset in memory", node.say(command)));
      Stream.of("SELECT 1", "CONFIG GET port", "CLIENT SETNAME n", "HELLO 3", "PUBLISH c m", "ROLE")
          .forEach(command -> assertThat(node.say(command)).doesNotStartWith("-"));
      assertEquals(
          List.of("1", "0.00"), List.of(node.info("loading"), node.info("loading_loaded_perc")));
      assertEquals(List.of(200, 503), statuses(metricsPort));
      assertEquals(1, Http.metric(metricsPort, "roost_loading"));
      node.ticker().skip(Duration.ofSeconds(5));

      node.disk().heal();
      assertTrue(started.join());
      assertEquals(List.of(200, 200), statuses(metricsPort));
      assertEquals(List.of("v", "0"), List.of(node.say("GET k"), node.info("loading")));
      assertThat(String.join("\n", log.lines()))
          .containsSubsequence(
              "Loading 0.0 MiB from", "Loading: 100% done", "Loaded 1 keys", "ready to accept");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"SHUTDOWN", "SHUTDOWN SAVE"})
  void stoppingDuringALoadSavesNothing(String command) {
    node.say("SET k v");
    node.say("SAVE");
    CompletableFuture<Boolean> started = startStalled(node.stop().prepare());
    try (RespSocket client = node.connect()) {
      client.call("CONFIG", "SET", "save", "1 1");
      client.write(command + "\r\n");
      assertEquals("", client.readToEnd());
    }
    node.disk().heal();
    assertFalse(started.join());
    assertEquals("v", node.start().say("GET k"));
  }

  @Test
  void aReplicaIsReadyOnceItHasItsPrimarysData() {
    try (var replica = new Node("metrics-port=0", node)) {
      replica.link().cut();
      ServerInstance server = replica.prepare();
      server.start();
      int metricsPort = server.config().get(Settings.METRICS_PORT).orElseThrow();
      assertEquals(List.of(200, 503), statuses(metricsPort));
      replica.link().heal();
      replica.await("master_link_status", "up");
      replica.link().cut();
      replica.await("master_link_status", "down");
      assertEquals(List.of(200, 200), statuses(metricsPort));

      replica.kill().disk().stallIf((operation, file) -> operation == Operation.READ);
      CompletableFuture<Boolean> started =
          CompletableFuture.supplyAsync(replica.prepare()::start, Threads.OWN);
      Await.until("it reads", replica.disk()::isHoldingUpAThread);
      assertEquals("slave", replica.info("role"));
      replica.disk().heal();
      assertTrue(started.join());
    }
  }

  @Test
  void withWritesWaitingForAFullDiskItIsNotReadyAndDoesNotShutDown() {
    try (var other = new Node("metrics-port=0 appendfsync=everysec", null)) {
      ServerInstance server = other.prepare();
      server.start();
      other.disk().leaveRoomFor(0);
      assertThatThrownBy(() -> other.say("SET k v")).hasMessageContaining("closed the connection");
      assertEquals(
          List.of(200, 503), statuses(server.config().get(Settings.METRICS_PORT).orElseThrow()));
      server.shutDown("default");
      assertThat(other.say("GET k")).startsWith("-MISCONF");
      other.disk().heal();
      server.shutDown("default");
      assertEquals("v", other.cutPower(new SplittableRandom(1)).start().say("GET k"));
    }
  }

  @Test
  void closingGivesUpOnADiskThatHangs() {
    try (var log = new LogCapture();
        RespSocket client = node.connect()) {
      client.call("CONFIG", "SET", "save", "3600 1");
      node.disk().stallIf((operation, file) -> true);
      assertThatThrownBy(node::stop)
          .isInstanceOf(UncheckedIOException.class)
          .hasMessageStartingWith("gave up on saving the data");
      assertThat(log.lines()).anyMatch(line -> line.startsWith("gave up on saving"));
    }
  }

  @Test
  void idleConnectionsCannotLockASupervisorOut() {
    try (var server = RoostServer.start()) {
      List<RespSocket> idle =
          Stream.generate(() -> new RespSocket(server.metricsPort()))
              .limit(
                  new ResourceLimits(MemoryBudget.OF_THIS_PROCESS, OpenFiles.ofThisProcess())
                      .metricsSockets())
              .toList();
      assertEquals(List.of(200, 200), statuses(server.metricsPort()));
      assertEquals("", idle.get(0).readToEnd());
      idle.forEach(RespSocket::close);
    }
  }

  private CompletableFuture<Boolean> startStalled(ServerInstance server) {
    node.disk().stallIf((operation, file) -> operation == Operation.READ);
    CompletableFuture<Boolean> started = CompletableFuture.supplyAsync(server::start, Threads.OWN);
    Await.until("it reads", node.disk()::isHoldingUpAThread);
    return started;
  }

  private static List<Integer> statuses(int port) {
    return Stream.of("/health", "/ready").map(path -> Http.get(port, path).statusCode()).toList();
  }
}
