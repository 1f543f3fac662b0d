package io.roostkv.server.net;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.server.platform.TestTicker;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** When a connection ends, and when it must not. */
@Timeout(120)
class HangUpTest {
  @Test
  void aClientThatLeavesDuringWaitIsForgotten() {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      try (var waiter = new RespSocket(server.port())) {
        waiter.write("WAIT 1 0\r\nSET ghost 1\r\n");
        Await.until("it waits", () -> client.info("clients").get("blocked_clients").equals("1"));
      }
      awaitAlone(client);
      assertEquals("nil", client.say("GET ghost"));
    }
  }

  @Test
  void aKilledClientWritesNothingMore() {
    try (var server = Servers.with("threads=2").start();
        var client = new RespSocket(server.port())) {
      for (int round = 0; round < 10; round++) {
        try (var victim = new RespSocket(server.port())) {
          long id = victim.call("CLIENT", "ID").number();
          var writing = CompletableFuture.runAsync(() -> flood(victim, "INCR c\r\n"), Threads.OWN);
          Await.until("it writes", () -> client.call("INCRBY", "c", "0").number() > 0);
          client.write("CLIENT KILL ID " + id + "\r\nSET c 0\r\n");
          assertEquals(":1 +OK", client.read() + " " + client.read());
          writing.join();
          assertEquals("0", client.say("GET c"));
        }
      }
    }
  }

  @Test
  void subscriptionsCountAsAClientsMemory() {
    try (var server = Servers.with("maxmemory-clients=4mb").start();
        var greedy = new RespSocket(server.port());
        var client = new RespSocket(server.port())) {
      try {
        for (int i = 0; i < 100; i++) {
          greedy.call("SUBSCRIBE", i + "x".repeat(100_000));
        }
      } catch (UncheckedIOException e) {
        // It has been dropped, which the next line checks.
      }
      awaitAlone(client);
    }
  }

  @Test
  void aSlowUploadIsNotIdle() {
    var ticker = new TestTicker();
    try (var server = Servers.start("timeout=30", ticker);
        var slow = new RespSocket(server.port());
        var idle = new RespSocket(server.port());
        var client = new RespSocket(server.port())) {
      assertEquals(slow.say("PING"), idle.say("PING"));
      slow.write("SET k ");
      Await.until(
          "the idle one has gone",
          () -> {
            slow.write("x");
            ticker.advance(Duration.ofSeconds(1));
            return !client.info("clients").get("connected_clients").equals("3");
          });
      assertEquals("", idle.readToEnd());
      slow.write("\r\n");
      assertEquals("+OK", slow.read().toString());
    }
  }

  @ParameterizedTest
  @MethodSource("io.roostkv.server.net.Transport#available")
  void largeRepliesThatComeAfterAHalfCloseAllArrive(Transport transport, @TempDir Path folder) {
    try (var server = Servers.with("transport=" + transport.label() + " dir=" + folder).start()) {
      for (int round = 0; round < 5; round++) {
        try (var client = new RespSocket(server.port())) {
          client.say("SETRANGE k 2999999 x");
          client.write("SAVE\r\n" + "GET k\r\n".repeat(5));
          client.halfClose();
          assertEquals(
              "+OK\r\n".length() + 5 * ("$3000000\r\n\r\n".length() + 3_000_000),
              client.readToEnd().length());
        }
      }
    }
  }

  private static void awaitAlone(RespSocket client) {
    Await.until(
        "the other has gone", () -> client.info("clients").get("connected_clients").equals("1"));
  }

  private static void flood(RespSocket socket, String command) {
    try {
      while (true) {
        socket.write(command.repeat(10_000));
      }
    } catch (UncheckedIOException e) {
      // The server has hung up.
    }
  }
}
