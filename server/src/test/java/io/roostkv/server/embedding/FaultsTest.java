package io.roostkv.server.embedding;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.roostkv.server.Faults;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Http;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FaultsTest {
  @AutoClose private final RoostServer server = Servers.with("metrics-port=0").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());
  private final Faults faults = server.faults();

  @Test
  void droppedClientsCanConnectAgain() {
    try (var subscriber = new RespSocket(server.port())) {
      subscriber.say("SUBSCRIBE news");
      client.say("SET k 1");
      assertEquals(2, faults.dropConnections());
      assertEquals("", client.readToEnd() + subscriber.readToEnd());
    }
    assertEquals(":2", sayAnew("INCR k"));
  }

  @Test
  void aDelayedCommandRunsAtOnceAndItsReplyComesInOrderAfterTheDelay() {
    faults.delayReplies(Duration.ofHours(1));
    try (var newcomer = new RespSocket(server.port())) {
      client.write("INCR k\r\nINCR k\r\n");
      newcomer.write("SET other v\r\n");
      Await.until("both have written", () -> Http.metric(server.metricsPort(), "roost_keys") == 2);
      server.advance(Duration.ofMinutes(59));
      assertFalse(client.hasInput() || newcomer.hasInput());
      server.advance(Duration.ofMinutes(1));
      assertEquals(":1 :2 +OK", client.read() + " " + client.read() + " " + newcomer.read());
    }
  }

  @Test
  void endingTheDelaySendsWhatIsHeld() {
    faults.delayReplies(Duration.ofHours(1));
    client.write("INCR k\r\n");
    Await.until("it has run", () -> Http.metric(server.metricsPort(), "roost_keys") == 1);
    faults.delayReplies(Duration.ZERO);
    assertEquals(":1", client.read().toString());
    assertEquals(":2", client.say("INCR k"));
  }

  @Test
  void theLastReplyOfAClosingConnectionIsDelayedAndNotLost() {
    faults.delayReplies(Duration.ofMillis(20));
    client.write("PING\r\nQUIT\r\n");
    assertEquals("+PONG\r\n+OK\r\n", client.readToEnd());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "dir=%s",
        "dir=%s save=",
        "dir=%s appendonly=yes",
        "dir=%s save= appendonly=no"
      })
  void aRestartKeepsThePortAndTheDataAndForgetsWhatRedisWould(
      String settings, @TempDir Path folder) {
    try (RoostServer own = Servers.with(settings.replace("%s", folder.toString())).start()) {
      int port = own.port();
      try (var user = new RespSocket(port)) {
        List.of("SET stale v", "SAVE", "DEL stale", "CONFIG SET maxmemory 1gb").forEach(user::say);
        if (settings.contains("appendonly")) {
          user.say("CONFIG SET appendonly " + (settings.contains("=no") ? "yes" : "no"));
        }
        Servers.fillWithVariety(user);
        user.call(
            "FUNCTION",
            "LOAD",
            "#!lua name=lib\nredis.register_function('one', function() return 1 end)");
        String sha = user.call("SCRIPT", "LOAD", "return 1").text();
        Map<String, String> before = Servers.contents(port);
        own.faults().restart();
        own.faults().restart();
        assertEquals("", user.readToEnd());
        assertEquals(before, Servers.contents(port));
        try (var again = new RespSocket(port)) {
          assertEquals(":1", again.say("FCALL one 0"));
          assertThat(again.say("EVALSHA " + sha + " 0")).startsWith("-NOSCRIPT");
          assertEquals("0", again.say("CONFIG GET maxmemory").replaceAll("\\D", ""));
        }
      }
    }
  }

  @Test
  void aStoppedServerRefusesConnectionsWhileItsClockGoesOn() {
    int metricsPort = server.metricsPort();
    client.say("SET short v EX 3600");
    client.say("SET kept v");
    faults.stop();
    assertThatThrownBy(() -> sayAnew("PING")).hasCauseInstanceOf(ConnectException.class);
    server.advance(Duration.ofHours(1));
    faults.restart();
    assertEquals(":1", sayAnew("EXISTS short kept"));
    assertEquals(1, Http.metric(metricsPort, "roost_keys"));
  }

  @Test
  void noAcknowledgedWriteIsLostToRestartsUnderLoad() {
    var isDone = new AtomicBoolean();
    var acknowledged = new AtomicLong();
    Runnable write =
        () -> {
          while (!isDone.get()) {
            try (var writer = new RespSocket(server.port())) {
              while (!isDone.get()) {
                assertThat(writer.call("INCR", "k").number())
                    .isGreaterThanOrEqualTo(acknowledged.incrementAndGet());
              }
            } catch (UncheckedIOException down) {
              // It tries again, as a client would.

            }
          }
        };
    CompletableFuture<?> writing = CompletableFuture.runAsync(write, Threads.OWN);
    for (int round = 0; round < 10; round++) {
      long before = acknowledged.get();
      Await.until("writes go on", () -> acknowledged.get() > before || writing.isDone());
      faults.restart();
    }
    isDone.set(true);
    writing.join();
  }

  @Test
  void aClosedServerStaysClosed() throws InterruptedException {
    faults.stop();
    server.close();
    server.awaitClose();
    assertThatThrownBy(faults::restart).hasMessageContaining("closed");
    assertThatThrownBy(server::reset).hasMessageContaining("closed");
  }

  @Test
  void aResetMendsAStopThatCouldNotKeepTheData() {
    client.say("CONFIG SET busy-reply-threshold 10");
    client.write(
        RespSocket.encode(List.of("EVAL", "redis.call('set', 'k', 1) while true do end", "0")));
    Await.until("it is busy", () -> sayAnew("GET k").startsWith("-BUSY"));
    assertThatThrownBy(faults::restart).hasMessageContaining("needs a reset");
    server.reset();
    assertEquals("nil", sayAnew("GET k"));
  }

  private String sayAnew(String command) {
    try (var fresh = new RespSocket(server.port())) {
      return fresh.say(command);
    }
  }
}
