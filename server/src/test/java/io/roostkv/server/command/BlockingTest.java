package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.server.platform.TestTicker;
import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(120)
class BlockingTest {
  @TempDir private Path folder;
  @AutoClose private final RoostServer server = Servers.with("threads=3").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());
  private final List<RespSocket> waiters = new ArrayList<>();

  @AfterEach
  void hangUp() {
    waiters.forEach(RespSocket::close);
  }

  @Test
  void waitersAreServedInOrderAcrossThreadsBeforeThePushersNextCommand() {
    IntStream.range(0, 9).forEach(i -> block("BLPOP other q 0"));
    assertEquals("[:10, :1]", send("RPUSH q 0 1 2 3 4 5 6 7 8 9", "LLEN q"));
    IntStream.range(0, 9)
        .forEach(i -> assertEquals("[q, " + i + "]", waiters.get(i).read().toString()));
  }

  @Test
  void aWaiterSeesOnlyTheEndOfATransaction() {
    RespSocket waiter = block("BZPOPMIN z 0");
    send(
        "MULTI",
        "ZADD z 1 gone",
        "DEL z",
        "SET z string",
        "EXEC",
        "MULTI",
        "DEL z",
        "ZADD z 5 high",
        "ZADD z 2 low",
        "EXEC");
    assertEquals("[z, low, 2]", waiter.read().toString());
  }

  @Test
  void aWaiterThatHasGoneTakesNothing() {
    block("BLPOP q 0").close();
    awaitBlocked(0);
    block("BLMOVE q elsewhere LEFT LEFT 0");
    client.say("CLIENT KILL TYPE normal");
    assertEquals("[:1, :1]", send("RPUSH q a", "LLEN q"));
  }

  @Test
  void aTimeoutMayBeAFractionAndLaterRequestsThenRun() {
    var ticker = new TestTicker();
    try (var timed = Servers.start("", ticker);
        var waiter = new RespSocket(timed.port())) {
      waiter.write("BRPOP q 0.02\r\nRPUSH q a\r\n");
      ticker.awaitTimer(Duration.ofMillis(20));
      ticker.advance(Duration.ofMillis(20));
      assertEquals("nil :1", waiter.read() + " " + waiter.read());
      assertEquals(":1", waiter.say("LLEN q"));
    }
  }

  @Test
  void clientUnblockEndsAWaitEitherWay() {
    String id = block("CLIENT ID\r\nBLPOP q 0\r\nXREAD BLOCK 0 STREAMS s $").read().text();
    assertEquals(":1", client.say("CLIENT UNBLOCK " + id));
    assertEquals("nil", waiters.get(0).read().toString());
    Await.until(
        "it blocks again", () -> client.say("CLIENT UNBLOCK " + id + " ERROR").equals(":1"));
    assertThat(waiters.get(0).read().toString()).startsWith("-UNBLOCKED");
    assertEquals(":0", client.say("CLIENT UNBLOCK " + id));
  }

  @Test
  void anElementRunsDownAChainOfMoves() {
    IntStream.range(0, 30).forEach(i -> block("BRPOPLPUSH q" + i + " q" + (i + 1) + " 0"));
    assertEquals("[:1, [token]]", send("LPUSH q0 token", "LRANGE q30 0 -1"));
  }

  @Test
  void everyReaderButOnlyOneConsumerOfEachGroupGetsAnEntry() {
    send("XGROUP CREATE s g $ MKSTREAM", "XGROUP CREATE s h $");
    Stream.of(
            "XREAD BLOCK 0 STREAMS s $",
            "XREAD BLOCK 0 STREAMS s $",
            "XREADGROUP GROUP g a BLOCK 0 STREAMS s >",
            "XREADGROUP GROUP h a BLOCK 0 STREAMS s >",
            "XREADGROUP GROUP g b BLOCK 0 STREAMS s >")
        .forEach(this::block);
    client.say("XADD s 1 f v");
    waiters
        .subList(0, 4)
        .forEach(waiter -> assertEquals("[[s, [[1-0, [f, v]]]]]", waiter.read().toString()));
    client.say("DEL s");
    assertEquals(
        "-NOGROUP No such key 's' or consumer group 'g' in XREADGROUP with GROUP option",
        waiters.get(4).read().toString());
  }

  @Test
  void aSwapOfDatabasesServesAndBecomingAReplicaReleases() {
    RespSocket served = block("BLPOP q 0");
    RespSocket released = block("BLPOP never 0");
    send("SELECT 1", "RPUSH q a", "SWAPDB 0 1", "REPLICAOF 127.0.0.1 " + Program.freePort());
    assertEquals("[q, a]", served.read().toString());
    assertThat(released.read().toString()).startsWith("-UNBLOCKED force unblock");
  }

  /**
   * Consumers time out and move elements all the while, and the AOF must end up with what is left.
   */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      RPUSH q #    | BLPOP other q 0.001
      LPUSH q #    | BLMOVE q done RIGHT LEFT 0.001
      ZADD q 1 #   | BZMPOP 0.001 1 q MIN COUNT 3
      XADD s * f # | XREADGROUP GROUP g c COUNT 3 BLOCK 1 STREAMS s >
      """)
  void everyElementIsDeliveredExactlyOnce(String push, String pop) {
    var delivered = new ConcurrentLinkedQueue<String>();
    String settings = "threads=3 appendonly=yes dir=" + folder;
    Map<String, String> contents;
    try (var logged = Servers.with(settings).start();
        var other = new RespSocket(logged.port())) {
      other.say("XGROUP CREATE s g $ MKSTREAM");
      Servers.concurrently(
          logged.port(),
          8,
          (number, own) -> {
            for (int i = 0; number < 3 && i < 1000; i++) {
              own.say(push.replace("#", "item" + (1000 * number + i)));
            }
            while (number >= 3 && delivered.size() < 3000) {
              Pattern.compile("item\\d+")
                  .matcher(own.say(pop))
                  .results()
                  .forEach(item -> delivered.add(item.group()));
            }
          });
      assertThat(delivered).hasSize(3000).doesNotHaveDuplicates();
      contents = Servers.contents(logged.port());
      contents.put("groups", other.say("XINFO GROUPS s"));
    }
    try (var restarted = Servers.with(settings).start();
        var other = new RespSocket(restarted.port())) {
      assertEquals(contents.remove("groups"), other.say("XINFO GROUPS s"));
      assertEquals(contents, Servers.contents(restarted.port()));
    }
  }

  private RespSocket block(String commands) {
    int before = Integer.parseInt(client.info("clients").get("blocked_clients"));
    var waiter = new RespSocket(server.port());
    waiters.add(waiter);
    waiter.write(commands + "\r\n");
    awaitBlocked(before + 1);
    return waiter;
  }

  private void awaitBlocked(int count) {
    Await.until(
        count + " are blocked",
        () -> client.info("clients").get("blocked_clients").equals("" + count));
  }

  private String send(String... commands) {
    return client
        .pipeline(Stream.of(commands).map(line -> List.of(line.split(" ", -1))).toList())
        .toString();
  }
}
