package io.roostkv.server.value;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What collections take, in pages and heap together, beside the newest Redis. */
class CollectionMemoryTest {
  // Each is a type, a size, and a Lua expression for element i. Most lie near a limit of one server
  // or the other, where a change of form could waste the most.
  private static final List<Case> CASES =
      List.of(
          new Case(Type.SET, 130, "i"),
          new Case(Type.SET, 400, "2000000000 - i"),
          new Case(Type.SET, 130, "'m' .. i"),
          new Case(Type.HASH, 130, "'f' .. i"),
          new Case(Type.HASH, 512, "string.format('%064d', i)"),
          new Case(Type.LIST, 130, "'e' .. i"),
          new Case(Type.LIST, 3000, "2000000000 - i"),
          new Case(Type.LIST, 3000, "'e' .. i"),
          new Case(Type.SORTED_SET, 128, "string.format('%064d', i)"),
          new Case(Type.SORTED_SET, 130, "'m' .. i"),
          new Case(Type.STREAM, 1, "i"),
          new Case(Type.STREAM, 1000, "2000000000 - i"));

  private static final int KEYS = 200;

  private enum Type {
    HASH("redis.call('HSET', key, element, element)"),
    SET("redis.call('SADD', key, element)"),
    LIST("redis.call('RPUSH', key, element)"),
    SORTED_SET("redis.call('ZADD', key, i / 4, element)"),
    STREAM(
        "redis.pcall('XGROUP', 'CREATE', key, 'group', 0, 'MKSTREAM') redis.call('XADD', key, i, 'field', element)");

    final String adding;

    Type(String adding) {
      this.adding = adding;
    }
  }

  private record Case(Type type, int size, String element) {}

  @Test
  void noCollectionTakesMoreThanInRedis() {
    try (var redis = RealRedis.newest("redis");
        var roost = Servers.with("shards=1").start();
        var theirs = new RespSocket(redis.port());
        var ours = new RespSocket(roost.port())) {
      for (Case each : CASES) {
        assertThat(bytesPerKey(ours, each))
            .as("%s", each)
            .isPositive()
            .isLessThan(bytesPerKey(theirs, each));
      }
    }
  }

  /**
   * It measures within a transaction, since Redis resizes its clients' buffers between commands.
   */
  private static long bytesPerKey(RespSocket client, Case tested) {
    String building =
        "for i = 1, %d do local key, element = 'model', %s %s end"
            .formatted(tested.size, tested.element, tested.type.adding);
    String copying = "for key = 1, ARGV[1] do redis.call('COPY', 'model', key, 'REPLACE') end";
    client.say("FLUSHALL SYNC");
    client.call("EVAL", building, "0");
    client.call("EVAL", copying, "0", "1"); // Redis allocates for a command when it first runs.
    client.say("MULTI");
    client.say("INFO memory");
    client.call("EVAL", copying, "0", "" + (1 + KEYS));
    client.say("INFO memory");
    Reply replies = client.call("EXEC");
    assertEquals(2 + KEYS, client.call("DBSIZE").number());
    return (usedBytes(replies.get(2)) - usedBytes(replies.get(0))) / KEYS;
  }

  private static long usedBytes(Reply info) {
    return info.text()
        .lines()
        .filter(line -> line.startsWith("used_memory:"))
        .mapToLong(line -> Long.parseLong(line.substring(line.indexOf(':') + 1)))
        .sum();
  }
}
