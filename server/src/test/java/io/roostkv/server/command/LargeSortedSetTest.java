package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class LargeSortedSetTest {
  @ParameterizedTest
  @ValueSource(strings = {"cuckoo", "linear", "chained"})
  void agreesWithAModelThroughGrowthASwitchAndShrinking(String table) {
    try (var server = Servers.with("table=" + table).start();
        var client = new RespSocket(server.port())) {
      var random = new SplittableRandom(1);
      var model = new HashMap<String, Integer>();
      for (int round = 0; round < 6; round++) {
        var commands = new ArrayList<List<String>>();
        for (int i = 0; i < 15_000; i++) {
          String member = "m" + random.nextInt(25_000);
          if (round >= 4 || random.nextInt(5) == 0) {
            model.remove(member);
            commands.add(List.of("ZREM", "z", member));
          } else {
            model.put(member, random.nextInt(500));
            commands.add(List.of("ZADD", "z", "" + model.get(member), member));
          }
        }
        client.pipeline(commands);
        client.say(round == 2 ? "CONFIG SET hash xxh3" : "COPY z copy REPLACE");
        List<String> order =
            model.keySet().stream()
                .sorted(
                    Comparator.<String, Integer>comparing(model::get)
                        .thenComparing(Comparator.naturalOrder()))
                .toList();
        assertEquals(order, client.call("ZRANGE", "z", "0", "-1").texts());
        String key = round == 2 ? "z" : "copy";
        assertEquals(
            LongStream.range(0, order.size()).boxed().toList(),
            client
                .pipeline(order.stream().map(member -> List.of("ZRANK", key, member)).toList())
                .stream()
                .map(Reply::number)
                .toList());
      }
      client.say("FLUSHALL");
      assertEquals("0", client.info("memory").get("used_memory"));
    }
  }

  @Test
  void aScanReturnsEveryMemberThatStaysWhileTheSetGrowsAndScoresChange() {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      add(client, IntStream.range(0, 6000).mapToObj(i -> "old" + i));
      var seen = new HashSet<String>();
      String cursor = "0";
      int calls = 0;
      do {
        Reply reply = client.call("ZSCAN", "z", cursor);
        cursor = reply.get(0).text();
        seen.addAll(reply.get(1).texts());
        int call = calls++;
        add(client, IntStream.range(0, call < 40 ? 400 : 0).mapToObj(i -> "new" + call + ":" + i));
        client.say("ZINCRBY z -5 old" + call);
      } while (!cursor.equals("0"));
      assertThat(calls).isGreaterThan(16);
      assertEquals(6000, seen.stream().filter(member -> member.startsWith("old")).count());
    }
  }

  @Test
  void collidingMembersAreSeenAndHealedByTheGuard() {
    try (var server = Servers.with("hash=java31").start();
        var client = new RespSocket(server.port())) {
      List<String> members =
          IntStream.range(0, 2048)
              .mapToObj(i -> Integer.toBinaryString(2048 + i).replace("0", "Aa").replace("1", "BB"))
              .toList();
      add(client, members.stream());
      assertThat(Long.parseLong(client.info("hashing").get("rekeys"))).isPositive();
      long probesBefore = Long.parseLong(client.info("hashing").get("hit_probes"));
      assertThat(
              client.pipeline(
                  members.stream().map(member -> List.of("ZSCORE", "z", member)).toList()))
          .allMatch(reply -> reply.number() == 1);
      // Each command looks up the key and then the member.
      assertThat(Long.parseLong(client.info("hashing").get("hit_probes")) - probesBefore)
          .isBetween(2 * 2048L, 3 * 2048L);
    }
  }

  private static void add(RespSocket client, Stream<String> members) {
    client.pipeline(members.map(member -> List.of("ZADD", "z", "1", member)).toList());
  }
}
