package io.roostkv.server.value;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Collections that grow through all their forms and shrink back, beside a real Redis. */
class ChangingFormsTest {
  private static final int[] SIZES = {1, 128, 129, 512, 513, 97, 96, 130, 3, 0};

  @AutoClose private final RealRedis redis = RealRedis.newest("redis");
  @AutoClose private final RoostServer roost = Servers.with("").start();

  /** What the elements look like. The same number always gives the same element. */
  enum Style {
    WIDENING_INTEGERS(i -> "" + (i % 2 == 0 ? 1 : -1) * (((long) i << (i / 14)) + i)),
    INTEGERS_THEN_TEXT(i -> i < 100 ? "" + i : "0" + i),
    MANY_INTEGERS_THEN_TEXT(i -> i < 200 ? "" + i : "+" + i),
    LONGEST_THAT_REDIS_PACKS(i -> "%064d".formatted(i)),
    SOME_LONG(i -> i + "x".repeat(i % 50 == 49 ? 300 : i % 7));

    @SuppressWarnings("ImmutableEnumChecker") // The functions have no state.
    private final IntFunction<String> element;

    Style(IntFunction<String> element) {
      this.element = element;
    }
  }

  @ParameterizedTest
  @EnumSource(Style.class)
  void everyTypeAgreesWithRedisAtEverySize(Style style) {
    try (var ours = new RespSocket(roost.port());
        var theirs = new RespSocket(redis.port())) {
      int size = 0;
      for (int wanted : SIZES) {
        var commands = new ArrayList<String>();
        while (size != wanted) {
          commands.addAll(size < wanted ? adding(style, size++) : removing(style, --size));
        }
        String middle = style.element.apply(size / 2);
        commands.addAll(
            List.of(
                "HGET h " + middle,
                "HPEXPIRETIME e FIELDS 1 " + middle,
                "SISMEMBER s " + middle,
                "ZRANK z " + middle,
                "LPOS l " + middle,
                "ZCOUNT z 1.5 20",
                "ZREVRANGE z 0 -1 WITHSCORES"));
        List<List<String>> requests =
            commands.stream().map(command -> List.of(command.split(" ", -1))).toList();

        assertEquals(theirs.pipeline(requests), ours.pipeline(requests), "replies at " + size);
        assertEquals(Servers.contents(redis.port()), Servers.contents(roost.port()), "at " + size);
        if (size > 0) {
          replaceByCopies(ours, size % 2 == 0);
        }
      }
      ours.say("FLUSHALL");
      assertThat(ours.info("memory")).containsEntry("used_memory", "0");
    }
  }

  @ParameterizedTest
  @CsvSource({"HSET,HDEL,HSCAN", "SADD,SREM,SSCAN", "ZADD,ZREM,ZSCAN"})
  void aScanMissesNothingWhileItsCollectionIsRebuilt(String add, String remove, String scan) {
    List<String> numbers = IntStream.range(0, 1000).mapToObj(Integer::toString).toList();
    List<String> staying = numbers.subList(0, 90);
    List<String> leaving = numbers.subList(staying.size(), numbers.size());
    // Each number is also its own value or score, which a set takes as a duplicate.
    String addAll = add + " key" + numbers.stream().map(n -> " " + n + " " + n).collect(joining());
    try (var client = new RespSocket(roost.port())) {
      client.say(addAll);
      var seen = new HashSet<String>();
      String cursor = "0";
      do {
        Reply step = client.call(scan, "key", cursor, "COUNT", "100");
        cursor = step.get(0).text();
        seen.addAll(step.get(1).texts());
        // Defragmenting replaces a value by a copy too.
        client.say("COPY key copy");
        client.say("RENAME copy key");
        client.say(remove + " key " + String.join(" ", leaving));
        client.say(addAll);
      } while (!cursor.equals("0"));
      assertThat(seen).containsAll(staying);
    }
  }

  private static List<String> adding(Style style, int number) {
    String element = style.element.apply(number);
    String score =
        number % 3 == 0
            ? "" + number % 40
            : number % 3 == 1 ? number / 8.0 + "" : number / 7.0 + "";
    return List.of(
        "HSET h %s %s".formatted(element, element),
        "HSETEX e %s FIELDS 1 %s %s"
            .formatted(
                number % 3 == 2 ? "PXAT 400000000000" + number % 10 : "KEEPTTL", element, element),
        "SADD s " + element,
        "ZADD z %s %s".formatted(score, element),
        (number % 2 == 0 ? "LPUSH l " : "RPUSH l ") + element,
        "XADD x 1-* f " + element);
  }

  private static List<String> removing(Style style, int number) {
    String element = style.element.apply(number);
    return List.of(
        "HDEL h " + element,
        "HGETDEL e FIELDS 1 " + element,
        "SREM s " + element,
        "ZREM z " + element,
        "LREM l 1 " + element,
        "XTRIM x MAXLEN " + number);
  }

  /** The next commands then meet values that have been loaded or copied. */
  private static void replaceByCopies(RespSocket client, boolean throughDump) {
    for (String key : List.of("h", "e", "s", "z", "l", "x")) {
      if (throughDump) {
        client.call("RESTORE", "copy", "0", client.call("DUMP", key).text());
      } else {
        client.call("COPY", key, "copy");
      }
      assertEquals("+OK", client.say("RENAME copy " + key));
    }
  }
}
