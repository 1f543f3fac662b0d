package io.roostkv.server.exec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.Servers;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.TestTicker;
import io.roostkv.server.platform.Ticker;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A pause, a failover and a shutdown each meet a script that is running, and wait for its end. */
@Timeout(120)
class RestTest {
  // It runs until the test moves the clock on, and is busy once the test moves the ticker on.
  private static final String WAIT_FOR_CLOCK =
      "local start = redis.call('time')[1] redis.call('publish', 'started', '') while redis.call('time')[1] == start do end ";
  private static final int THREADS = 3;

  private final TestClock clock = new TestClock();
  private final TestTicker ticker = new TestTicker();

  @AutoClose
  private final ServerInstance server =
      Servers.start("busy-reply-threshold=1 threads=" + THREADS, clock, ticker);

  private final int port = server.config().get(Settings.PORT);

  // Connections go to the threads in turn, so only the last of these shares the script's.
  @AutoClose private final RespSocket runner = connect();
  @AutoClose private final RespSocket listener = connect();
  @AutoClose private final RespSocket admin = connect();
  @AutoClose private final RespSocket neighbour = connect();

  @AfterEach
  void endScript() {
    clock.advance(Duration.ofSeconds(1));
  }

  @Test
  void aPauseIsConfirmedOnlyAfterTheWritesOfABusyScript() {
    startScript(WAIT_FOR_CLOCK + "return redis.call('set', 'late', 1)");
    admin.write("CLIENT PAUSE 86400000 WRITE\r\n");
    ticker.awaitTimer(Duration.ofDays(1));
    makeScriptBusy();
    assertThat(admin.hasInput()).isFalse();

    endScript();

    assertEquals("+OK", admin.read().toString());
    assertEquals("1", admin.say("GET late"));
  }

  @Test
  void aFailoverHandsOverTheWritesOfABusyScript() {
    try (var replica = Servers.with("").set("replicaof", "127.0.0.1 " + port).start();
        var successor = new RespSocket(replica.port())) {
      Await.until("the replica is online", () -> admin.say("WAIT 1 0").equals(":1"));
      startScript(WAIT_FOR_CLOCK + "for i = 1, 30000 do redis.call('incr', 'late') end");
      assertEquals("+OK", admin.say("FAILOVER"));
      makeScriptBusy();

      endScript();

      assertEquals("nil", runner.read().toString());
      Await.until(
          "the replica is the primary",
          () -> successor.info("replication").get("role").equals("master"));
      assertEquals("30000", successor.say("GET late"));
    }
  }

  @Test
  void aBlockedClientNeverGetsTheWriteOfAScriptThatIsAborted() throws InterruptedException {
    try (var waiter = connect()) {
      waiter.write("BLPOP jobs 0\r\n");
      Await.until("it waits", () -> admin.info("clients").get("blocked_clients").equals("1"));
      startScript("redis.call('rpush', 'jobs', 'half') " + WAIT_FOR_CLOCK);
      makeScriptBusy();

      admin.write("SHUTDOWN NOSAVE\r\n");
      server.awaitClose();

      assertThat(waiter.readToEnd()).isEmpty();
    }
  }

  @Test
  void aTransactionWhoseScriptIsAbortedIsNeitherAcknowledgedNorPartlyLogged(@TempDir Path folder)
      throws InterruptedException {
    String settings = "appendonly=yes busy-reply-threshold=1 dir=" + folder;
    try (var logging = Servers.start(settings, clock, Ticker.SYSTEM);
        var client = new RespSocket(logging.port());
        var other = new RespSocket(logging.port())) {
      client.pipeline(
          List.of(
              List.of("MULTI"),
              List.of("SET", "before", "1"),
              List.of("EVAL", "redis.call('set', 'half', 1) while true do end", "0"),
              List.of("SET", "after", "1")));
      client.write("EXEC\r\n");
      Await.until("the script is busy", () -> other.say("PING").startsWith("-BUSY"));

      other.write("SHUTDOWN NOSAVE\r\n");
      logging.awaitClose();

      assertThat(client.readToEnd()).isIn("", "*3\r\n+OK\r\n");
    }
    try (var restarted = Servers.start(settings, Ticker.SYSTEM);
        var client = new RespSocket(restarted.port())) {
      assertEquals(":0", client.say("DBSIZE"));
    }
  }

  @Test
  void aTransactionCannotReadOnAReplicaThatHasLostItsPrimary() {
    try (var replica =
            Servers.with("replica-serve-stale-data=no")
                .set("replicaof", "127.0.0.1 " + port)
                .start();
        var reader = new RespSocket(replica.port());
        var watcher = new RespSocket(replica.port())) {
      admin.say("SET k v");
      Await.until("the replica has it", () -> reader.say("GET k").equals("v"));
      assertEquals("+OK", reader.say("MULTI"));
      assertEquals("+QUEUED", reader.say("GET k"));

      watcher.say("REPLICAOF 127.0.0.1 " + replica.port());

      assertThat(reader.say("EXEC")).startsWith("-EXECABORT").contains("MASTERDOWN");
      assertThat(reader.say("EVALSHA " + "0".repeat(40) + " 0")).startsWith("-NOSCRIPT");
      assertThat(
              reader
                  .pipeline(
                      List.of(List.of("MULTI"), List.of("EVAL", "return 1", "0"), List.of("EXEC")))
                  .toString())
          .startsWith("[+OK, +QUEUED, [-MASTERDOWN");
    }
  }

  private void startScript(String script) {
    listener.say("SUBSCRIBE started");
    runner.write(RespSocket.encode(List.of("EVAL", script, "0")));
    assertEquals("message", listener.read().get(0).text());
  }

  /**
   * Returns when the script's thread has served other clients, and so run its tasks, many times.
   */
  private void makeScriptBusy() {
    for (int round = 0; round < 10; round++) {
      neighbour.write("PING\r\n");
      Await.until(
          "the script lets its neighbour in",
          () -> {
            ticker.advance(Duration.ofMillis(2));
            return neighbour.hasInput();
          });
      assertThat(neighbour.read().toString()).startsWith("-BUSY");
    }
  }

  private RespSocket connect() {
    var client = new RespSocket(port);
    assertEquals("+PONG", client.say("PING"));
    return client;
  }
}
