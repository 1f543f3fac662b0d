package io.roostkv.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Several threads on few shards, so that they meet all the time. */
@Timeout(120)
class ConcurrencyTest {
  private static final int CLIENTS = 4;

  @AutoClose private final RoostServer server = Servers.with("shards=5 threads=4").start();
  @AutoClose private final RespSocket observer = new RespSocket(server.port());

  @Test
  void noIncrementIsLostAndNoKeyIsCreatedInTwoShards() {
    List<List<String>> increments =
        IntStream.range(0, 20_000).mapToObj(i -> List.of("INCR", "n" + i / 4)).toList();
    Servers.concurrently(server.port(), CLIENTS, (number, client) -> client.pipeline(increments));
    assertEquals(":5000", observer.say("DBSIZE"));
    assertThat(
            observer.pipeline(
                IntStream.range(0, 5000).mapToObj(i -> List.of("GET", "n" + i)).toList()))
        .extracting(Reply::text)
        .containsOnly("" + 4 * CLIENTS);
  }

  @Test
  void noMsetIsTornAndNoOrderOfKeysDeadlocks() {
    Servers.concurrently(
        server.port(),
        CLIENTS,
        (number, client) -> {
          var random = new Random(number);
          var keys = new ArrayList<>(List.of("a", "b", "c", "d"));
          var commands = new ArrayList<List<String>>();
          for (int i = 0; i < 10_000; i++) {
            Collections.shuffle(keys, random);
            String value = (number + ":" + i).repeat(1 + i % 9);
            commands.add(
                Stream.concat(
                        Stream.of("MSET"), keys.stream().flatMap(key -> Stream.of(key, value)))
                    .toList());
            commands.add(i % 50 == 0 ? List.of("FLUSHALL") : List.of("MGET", "a", "b", "c", "d"));
          }
          List<Reply> replies = client.pipeline(commands);
          assertThat(replies).anyMatch(reply -> reply.type() == '*' && reply.get(0).text() != null);
          for (Reply reply : replies) {
            assertTrue(
                reply.type() == '+' || new HashSet<>(reply.texts()).size() == 1, reply::toString);
          }
        });
  }

  @Test
  void aRenamedKeyIsAlwaysInExactlyOnePlace() {
    observer.say("SET 0 token");
    Servers.concurrently(
        server.port(),
        CLIENTS,
        (number, client) -> {
          var random = new SplittableRandom(number);
          var commands = new ArrayList<List<String>>();
          for (int i = 0; i < 10_000; i++) {
            commands.add(List.of("RENAME", "" + random.nextInt(4), "" + random.nextInt(4)));
            commands.add(List.of("EXISTS", "0", "1", "2", "3"));
          }
          assertThat(client.pipeline(commands))
              .extracting(Reply::toString)
              .containsOnly("+OK", "-ERR no such key", ":1");
        });
  }
}
