package io.roostkv.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.platform.TestTicker;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Timeouts follow the server's ticker. Most are an hour long, so real time cannot end them. */
class TimeoutsTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final Duration MOMENT = Duration.ofMillis(1);

  private final TestTicker ticker = new TestTicker();

  @ParameterizedTest
  @CsvSource({"WAIT 1 3600000, :0", "BLPOP k 3600, nil", "XREAD BLOCK 3600000 STREAMS k $, nil"})
  void aBlockedCommandGivesUp(String command, String reply) {
    try (var server = Servers.start("", ticker);
        var waiter = new RespSocket(server.port());
        var admin = new RespSocket(server.port())) {
      waiter.write(command + "\r\n");
      ticker.awaitTimer(HOUR);
      ticker.advance(HOUR.minus(MOMENT));
      awaitBlocked(admin);
      ticker.advance(MOMENT);
      assertEquals(reply, waiter.read().toString());
    }
  }

  @Test
  void aPauseEnds() {
    try (var server = Servers.start("", ticker);
        var writer = new RespSocket(server.port());
        var admin = new RespSocket(server.port())) {
      assertEquals("+OK", admin.say("CLIENT PAUSE 3600000 WRITE"));
      ticker.advance(HOUR.minus(MOMENT));
      writer.write("SET k v\r\n");
      awaitBlocked(admin);
      ticker.advance(MOMENT);
      assertEquals("+OK", writer.read().toString());
    }
  }

  @Test
  void aFailoverGivesUpOnAReplicaThatStaysBehind() {
    try (var primary = Servers.start("repl-timeout=86400 shutdown-timeout=0", ticker);
        var second = Servers.with("busy-reply-threshold=1").start();
        var admin = new RespSocket(primary.port());
        var replica = new RespSocket(second.port());
        var runner = new RespSocket(second.port())) {
      replica.say("REPLICAOF 127.0.0.1 " + primary.port());
      assertEquals(":1", admin.say("WAIT 1 0"));
      runEndlessScript(runner);
      Await.until("the replica is busy", () -> replica.say("GET k").startsWith("-BUSY"));
      admin.say("SET k v");

      assertEquals("+OK", admin.say("FAILOVER TIMEOUT 3600000"));
      ticker.awaitTimer(HOUR);
      ticker.advance(HOUR.minus(MOMENT));
      assertEquals("waiting-for-sync", admin.info("replication").get("master_failover_state"));
      ticker.advance(MOMENT);
      assertEquals("+OK", admin.say("SET still primary"));
      assertEquals("+OK", replica.say("SCRIPT KILL"));
    }
  }

  @Test
  void aScriptBecomesBusy() {
    try (var server = Servers.start("busy-reply-threshold=3600000", ticker);
        var runner = new RespSocket(server.port());
        var admin = new RespSocket(server.port())) {
      runEndlessScript(runner);
      admin.write("SCRIPT KILL\r\n");
      advanceUntil(
          "the script is killed",
          () -> {
            boolean answered = admin.hasInput();
            if (answered && !admin.read().toString().equals("+OK")) {
              admin.write("SCRIPT KILL\r\n");
              return false;
            }
            return answered;
          });
      assertThat(runner.read().toString()).startsWith("-ERR Script killed");
    }
  }

  @Test
  void aLibraryThatNeverFinishesLoadingIsRefused() {
    try (var server = Servers.start("", ticker);
        var client = new RespSocket(server.port())) {
      client.write(
          RespSocket.encode(List.of("FUNCTION", "LOAD", "#!lua name=slow\nwhile true do end")));
      advanceUntil("it is answered", client::hasInput);
      assertThat(client.read().toString()).contains("FUNCTION LOAD timeout");
    }
  }

  @Test
  void aClientThatStaysOverItsSoftLimitIsDropped() {
    try (var server = Servers.start("", ticker);
        var deaf = new RespSocket(server.port());
        var admin = new RespSocket(server.port())) {
      admin.call("CONFIG", "SET", "client-output-buffer-limit", "normal 0 100kb 3600");
      deaf.say("SETRANGE big 1000000 x");
      deaf.write("GET big\r\n".repeat(30));
      advanceUntil(
          "it is dropped", () -> admin.info("clients").get("connected_clients").equals("1"));
    }
  }

  private void advanceUntil(String what, BooleanSupplier condition) {
    Await.until(
        what,
        () -> {
          ticker.advance(HOUR);
          return condition.getAsBoolean();
        });
  }

  private static void awaitBlocked(RespSocket admin) {
    Await.until("it waits", () -> admin.info("clients").get("blocked_clients").equals("1"));
  }

  private static void runEndlessScript(RespSocket client) {
    client.write(RespSocket.encode(List.of("EVAL_RO", "while true do end", "0")));
  }
}
