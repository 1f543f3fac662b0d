package io.roostkv.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ScanTest {
  @ParameterizedTest
  @ValueSource(strings = {"shards=1", "shards=7", "shards=4 table=linear hash=java31"})
  void findsEveryKeyThatStaysWhileShardsGrowAndShrink(String settings) {
    try (var server = Servers.with(settings + " seed=1").start();
        var client = new RespSocket(server.port())) {
      Servers.fill(client, "stays:", 0, 500);
      var seen = new ArrayList<String>();
      String cursor = "0";
      int calls = 0;
      do {
        Reply reply = client.call("SCAN", cursor, "COUNT", "40", "MATCH", "stays:*");
        cursor = reply.get(0).text();
        seen.addAll(reply.get(1).texts());
        if (calls++ % 2 == 0) {
          Servers.fill(client, "passes:", 0, 2000);
        } else {
          client.pipeline(
              IntStream.range(0, 2000).mapToObj(i -> List.of("DEL", "passes:" + i)).toList());
        }
      } while (!cursor.equals("0"));
      assertThat(calls).isGreaterThan(3);
      assertThat(Set.copyOf(seen)).hasSize(500);
    }
  }

  @Test
  void oneCallCrossesEmptyShards() {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      assertEquals("[0, []]", client.say("SCAN 0"));
      assertEquals("nil", client.say("RANDOMKEY"));
      client.say("SET only 1");
      assertEquals("[0, [only]]", client.say("SCAN 0"));
      assertEquals("only", client.say("RANDOMKEY"));
    }
  }
}
