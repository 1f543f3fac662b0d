package io.roostkv.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.Program;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Kills a server at random moments. {@code -Dcrash.rounds=N} makes a longer run. */
@Tag("slow")
class CrashIT {
  private static final int WRITERS = 3;

  @Test
  void noAcknowledgedWriteIsLost(@TempDir Path folder) {
    var random = new SplittableRandom(1);
    var acknowledged = new AtomicLongArray(WRITERS);
    for (int round = 0; round <= Integer.getInteger("crash.rounds", 4); round++) {
      try (var server =
          Program.start(
              Program.roost(
                  "server",
                  "--port",
                  "0",
                  "--metrics-port",
                  "off",
                  "--dir",
                  folder.toString(),
                  "--appendonly",
                  "yes",
                  "--appendfsync",
                  round % 2 == 0 ? "always" : "everysec"))) {
        int port = Integer.parseInt(server.awaitOutput("connections on [\\d.]+:(\\d+) ").group(1));
        long before = check(port, acknowledged, round == 0);
        long enough = before + random.nextInt(1, 600);
        Servers.concurrently(
            port,
            WRITERS + 1,
            (number, client) -> {
              try {
                while (number < WRITERS) {
                  List<Reply> replies =
                      client.pipeline(
                          List.of(
                              List.of("MULTI"),
                              List.of("INCR", "n" + number),
                              List.of("HINCRBY", "twins", "" + number, "1"),
                              List.of("RPUSH", "list" + number, "e"),
                              List.of("ZINCRBY", "ranking", "1", "" + number),
                              List.of("XADD", "stream" + number, "*", "f", "v"),
                              List.of("EXEC")));
                  acknowledged.set(number, replies.get(6).get(0).number());
                }
                while (IntStream.range(0, WRITERS).mapToLong(acknowledged::get).sum() < enough) {
                  client.pipeline(List.of(List.of("BGREWRITEAOF"), List.of("BGSAVE")));
                }
                ProcessHandle.of(server.pid()).orElseThrow().destroyForcibly();
              } catch (UncheckedIOException killed) {
                // What it had acknowledged is checked in the next round.
              }
            });
        assertThat(IntStream.range(0, WRITERS).mapToLong(acknowledged::get).sum())
            .as("writes before the server ended")
            .isGreaterThanOrEqualTo(enough);
      }
    }
  }

  private static long check(int port, AtomicLongArray acknowledged, boolean first) {
    try (var client = new RespSocket(port)) {
      if (first) {
        Servers.fill(client, "ballast:", 0, 20_000);
        client.say("MSET n0 0 n1 0 n2 0");
        client.say("HSET twins 0 0 1 0 2 0");
      }
      assertEquals(20_000, client.call("KEYS", "ballast:*").elements().size());
      for (int i = 0; i < WRITERS; i++) {
        long stored = client.call("GET", "n" + i).number();
        assertThat(stored)
            .isBetween(acknowledged.get(i), acknowledged.get(i) + 1)
            .isEqualTo(client.call("HGET", "twins", "" + i).number())
            .isEqualTo(client.call("LLEN", "list" + i).number())
            .isEqualTo(client.call("XLEN", "stream" + i).number())
            .isEqualTo(client.call("ZINCRBY", "ranking", "0", "" + i).number());
        acknowledged.set(i, stored);
      }
    }
    return IntStream.range(0, WRITERS).mapToLong(acknowledged::get).sum();
  }
}
