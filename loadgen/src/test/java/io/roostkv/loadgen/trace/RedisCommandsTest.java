package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RedisCommandsTest {
  @Test
  void everyCommandOfARealRedisIsKnownAndHasItsKeysWhereRedisFindsThem() {
    try (var redis = new RealRedis();
        var client = new RespSocket(redis.port())) {
      var lines =
          new ArrayList<>(
              List.of(
                  "XREAD COUNT 1 STREAMS a b 0 0",
                  "XREADGROUP GROUP g c STREAMS a 0",
                  "SORT a LIMIT 0 1 STORE b",
                  "GEORADIUS a 1 1 1 m STORE b",
                  "XGROUP CREATE a g 0",
                  "OBJECT FREQ a",
                  "MSET a 1 b 2"));
      for (var command : client.call("COMMAND").elements()) {
        String name = command.elements().get(0).text();
        long arity = command.elements().get(1).number();
        assertNotEquals(RedisCommands.Role.UNKNOWN, RedisCommands.roleOf(words(name)), name);
        if (!name.matches("xread.*|mset.*|migrate|pfdebug|restore-asking|watch")) {
          lines.add(name + " 1".repeat((int) Math.abs(arity) - 1) + (arity < 0 ? " x y" : ""));
        }
      }
      for (String line : lines) {
        var keys = new ArrayList<String>();
        RedisCommands.forEachKey(
            words(line), (effect, argument) -> keys.add(line.split(" ", -1)[argument]));
        String expected = client.say("COMMAND GETKEYS " + line);
        assertEquals(expected.startsWith("-") ? "[]" : expected, keys.toString(), line);
      }
    }
  }

  private static List<byte[]> words(String line) {
    return Stream.of(line.split(" ", -1)).map(word -> word.getBytes(UTF_8)).toList();
  }
}
