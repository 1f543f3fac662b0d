package io.roostkv.server.command;

import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysAfter;
import static io.roostkv.server.command.KeySpec.keysCountedAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.resp.Request;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The shapes of key specs that Roost's own commands do not cover, judged by Redis's commands that
 * have them.
 */
class KeySpecTest {
  private static final Map<String, List<KeySpec>> SPECS =
      Map.of(
          "BLPOP", List.of(keysFrom(1, RW).endingAt(-2)),
          "ZUNIONSTORE", List.of(keyAt(1, RW), keysCountedAt(2, RW)),
          "EVAL", List.of(keysCountedAt(2, RW)),
          "XREAD", List.of(keysAfter("streams", 1, RW).withLimit(2)));

  @Test
  void findsTheKeysThatRedisFinds() {
    try (var redis = new RealRedis();
        var theirs = new RespSocket(redis.port())) {
      for (String line :
          List.of(
              "BLPOP a 0",
              "BLPOP a b c 0.5",
              "ZUNIONSTORE d 2 a b WEIGHTS 1 2",
              "EVAL script 2 a b argument",
              "EVAL script 0 argument",
              "XREAD STREAMS a 0",
              "XREAD COUNT 2 streams a b 0 0")) {
        assertEquals(theirs.say("COMMAND GETKEYS " + line), keysOf(line).toString(), line);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "EVAL script 3 a b",
        "EVAL script -1 a",
        "EVAL script x a",
        "EVAL script 9223372036854775807 a",
        "XREAD COUNT 2 a",
        "XREAD COUNT 2 STREAMS"
      })
  void aMalformedRequestHasNoKeys(String line) {
    assertThat(keysOf(line)).isEmpty();
  }

  private static List<String> keysOf(String line) {
    List<String> words = List.of(line.split(" ", -1));
    Request request =
        Request.of(words.stream().map(word -> word.getBytes(StandardCharsets.UTF_8)).toList());
    var keys = new ArrayList<String>();
    for (KeySpec spec : SPECS.get(words.get(0))) {
      int first = spec.first(request);
      if (first != KeySpec.ABSENT) {
        keys.addAll(words.subList(first, spec.last(request, first) + 1));
      }
    }
    return keys;
  }
}
