package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.table.TableKinds;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class LargeCollectionTest {
  static List<String> tables() {
    return TableKinds.BUILT_IN.names();
  }

  @ParameterizedTest
  @MethodSource("tables")
  void aHashAgreesWithAMapThroughSplitsASwitchACopyAndAScan(String table) {
    var model = new HashMap<String, String>();
    var random = new SplittableRandom(1);
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      Runnable grow =
          () -> {
            var commands = new ArrayList<List<String>>();
            for (int i = 0; i < 3000; i++) {
              String field = "f" + random.nextInt(1_000_000);
              model.put(field, i % 500 == 0 ? field.repeat(4000) : "v" + i);
              commands.add(List.of("HSET", "h", field, model.get(field)));
            }
            client.pipeline(commands);
          };
      grow.run();
      Set<String> unseen = new HashSet<>(model.keySet());
      String cursor = "0";
      for (int calls = 0; calls == 0 || !cursor.equals("0"); calls++) {
        Reply reply = client.call("HSCAN", "h", cursor, "COUNT", "700");
        cursor = reply.get(0).text();
        unseen.removeAll(reply.get(1).fields().keySet());
        if (calls < 6) {
          client.say("CONFIG SET table " + table + " hash " + (calls < 3 ? "siphash" : "xxh3"));
          grow.run();
        }
      }
      assertThat(unseen).isEmpty();
      client.say("COPY h copy");
      client
          .pipeline(model.keySet().stream().map(field -> List.of("HDEL", "h", field)).toList())
          .forEach(reply -> assertEquals(1, reply.number()));
      assertEquals(":0", client.say("EXISTS h"));
      assertTrue(
          model.equals(
              client.call("HGETALL", "copy").fields().entrySet().stream()
                  .collect(Collectors.toMap(Map.Entry::getKey, field -> field.getValue().text()))));
      client.say("DEL copy");
      assertThat(client.info("memory")).containsEntry("used_memory", "0");
    }
  }

  @Test
  void aFloodOfMembersIsBeaten() {
    try (var server = Servers.with("hash=java31").start();
        var client = new RespSocket(server.port())) {
      client.pipeline(
          IntStream.range(0, 50_000)
              .mapToObj(
                  i ->
                      List.of(
                          "SADD",
                          "s",
                          Integer.toBinaryString(i | 1 << 16)
                              .replace("0", "Aa")
                              .replace("1", "BB")))
              .toList());
      assertEquals(":50000", client.say("SCARD s"));
      assertThat(client.info("hashing")).containsEntry("rekeys", "1");
      assertThat(Long.parseLong(client.info("hashing").get("miss_probes"))).isLessThan(3 * 50_000);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 10_000})
  void randomMembersAreUniformAndPoppedOnce(int size) {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      client.pipeline(
          IntStream.range(0, size).mapToObj(i -> List.of("SADD", "s", "" + i)).toList());
      long low =
          client.call("SRANDMEMBER", "s", "-40000").elements().stream()
              .filter(member -> member.number() < size / 4)
              .count();
      assertThat(low).isCloseTo(10_000, within(600L));
      var popped = new ArrayList<String>();
      IntStream.range(0, 10)
          .forEach(i -> popped.addAll(client.call("SPOP", "s", "" + size / 10).texts()));
      assertThat(Set.copyOf(popped)).hasSize(size);
      assertEquals(":0", client.say("EXISTS s"));
    }
  }
}
