package io.roostkv.server.command;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(120)
class TransactionTest {
  private final TestClock clock = new TestClock();

  @AutoClose
  private final RoostServer server = Servers.with("shards=16 threads=4").clock(clock).start();

  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void aSumAcrossKeysAndDatabasesHoldsUnderConcurrentTransfers() {
    Servers.concurrently(
        server.port(),
        4,
        (number, own) -> {
          var random = new SplittableRandom(number);
          for (int i = 0; i < 1000; i++) {
            List<Reply> replies =
                own.pipeline(
                    Stream.of(
                            "MULTI",
                            "SELECT 1",
                            "INCR a" + random.nextInt(3),
                            "SELECT 0",
                            "HINCRBY h f -1",
                            i % 100 == 0 ? "INFO keyspace" : "PING",
                            "EXEC",
                            "MULTI",
                            "SELECT 0",
                            "HGET h f",
                            "SELECT 1",
                            "MGET a0 a1 a2",
                            "EXEC")
                        .map(line -> List.of(line.split(" ", -1)))
                        .toList());
            Reply seen = replies.get(replies.size() - 1);
            assertEquals(0, seen.get(1).number() + sum(seen.get(3)));
          }
        });
  }

  @Test
  void watchMakesReadThenWriteSafe() {
    client.say("SET n 0");
    Servers.concurrently(
        server.port(),
        4,
        (number, own) -> {
          for (int done = 0; done < 300; ) {
            own.say("WATCH n");
            long read = own.call("GET", "n").number();
            done +=
                own.pipeline(
                                List.of(
                                    List.of("MULTI"),
                                    List.of("SET", "n", "" + (read + 1)),
                                    List.of("EXEC")))
                            .get(2)
                            .text()
                        == null
                    ? 0
                    : 1;
          }
        });
    assertEquals("1200", client.say("GET n"));
  }

  @Test
  void expiryTripsAWatchUnlessItCameFirst() {
    client.say("SET early v PX 10");
    client.say("SET late v PX 100");
    for (String[] watched : new String[][] {{"early", "[]"}, {"late", "nil"}}) {
      clock.advance(Duration.ofMillis(20));
      client.say("WATCH " + watched[0]);
      clock.advance(Duration.ofMillis(40));
      client.say("MULTI");
      assertEquals(watched[1], client.say("EXEC"));
    }
  }

  private static long sum(Reply numbers) {
    return numbers.texts().stream().filter(Objects::nonNull).mapToLong(Long::parseLong).sum();
  }

  @Test
  void shardChannelsCannotBeSubscribedToInATransaction() {
    client.say("MULTI");
    client.say("SSUBSCRIBE c");
    assertEquals("[-ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client]", client.say("EXEC"));
  }
}
