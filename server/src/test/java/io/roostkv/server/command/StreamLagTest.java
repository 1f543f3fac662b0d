package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A group's lag is the number of entries after its last delivered one, unless that is overruled.
 */
class StreamLagTest {
  private static final int STEPS = 60;

  @AutoClose private final RoostServer server = Servers.with("").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void anEntryThatIsDeletedBeforeItIsReadLeavesNoLag() {
    IntStream.rangeClosed(1, 4).forEach(i -> client.say("XADD s " + i + " f v"));
    Stream.of("XGROUP CREATE s g 0", "XREADGROUP GROUP g c COUNT 2 STREAMS s >", "XDEL s 3")
        .forEach(client::say);
    assertEquals(":1", group(client, "s").get("lag").toString());
    client.say("XREADGROUP GROUP g c STREAMS s >");
    assertEquals(":0", group(client, "s").get("lag").toString());
    assertEquals(":4", group(client, "s").get("entries-read").toString());
  }

  @Test
  void aStatedCountOfReadEntriesDecidesTheLagUntilTheNextRead() {
    IntStream.rangeClosed(1, 4).forEach(i -> client.say("XADD s " + i + " f v"));
    client.say("XGROUP CREATE s g 1 ENTRIESREAD 9");
    assertEquals(":0", group(client, "s").get("lag").toString());
    client.say("XREADGROUP GROUP g c COUNT 1 STREAMS s >");
    assertEquals(":2", group(client, "s").get("lag").toString());
  }

  /** With 200 entries to start with, the stream is a tree. */
  @ParameterizedTest
  @ValueSource(ints = {0, 200})
  void lagIsAPlainCountHereAndInARedisThatLoadsTheStream(int entries) {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      for (int seed = 0; seed < 8; seed++) {
        var random = new SplittableRandom(seed);
        client.say("DEL s");
        client.say("XGROUP CREATE s g 0 MKSTREAM");
        IntStream.range(0, entries).forEach(i -> client.say("XADD s 0-* f v"));
        for (int step = 1; step <= STEPS; step++) {
          String command = random.nextInt(6) == 0 ? skipping(random, step) : honest(random, step);
          client.say(command);
          String expected = ":" + undelivered();
          String where = "seed " + seed + ", step " + step + ": " + command;
          assertEquals(expected, group(client, "s").get("lag").toString(), where);
          String dump = client.call("DUMP", "s").text();
          client.call("RESTORE", "copy", "0", dump, "REPLACE");
          assertEquals(expected, group(client, "copy").get("lag").toString(), where);
          theirs.call("RESTORE", "copy", "0", dump, "REPLACE");
          assertThat(group(theirs, "copy").get("lag").toString()).as(where).isIn(expected, "nil");
        }
      }
    }
  }

  @Test
  void entriesReadIsRedissWhereRedisKnowsIt() {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      int known = 0;
      for (int seed = 0; seed < 20; seed++) {
        var random = new SplittableRandom(seed);
        Stream.of("DEL s", "XGROUP CREATE s g 0 MKSTREAM")
            .forEach(command -> Stream.of(client, theirs).forEach(each -> each.say(command)));
        for (int step = 1; step <= STEPS; step++) {
          String command = honest(random, step);
          assertEquals(theirs.say(command), client.say(command));
          Reply read = group(theirs, "s").get("entries-read");
          if (read.type() == ':') {
            known++;
            assertEquals(read, group(client, "s").get("entries-read"), "seed " + seed);
          }
        }
      }
      assertThat(known).isGreaterThan(STEPS);
    }
  }

  private static String honest(RandomGenerator random, int step) {
    int recent = Math.max(0, step - random.nextInt(8));
    return switch (random.nextInt(12)) {
      case 0, 1 -> "XREADGROUP GROUP g c COUNT " + random.nextInt(3) + " STREAMS s >";
      case 2 -> "XREADGROUP GROUP g c COUNT 1 NOACK STREAMS s >";
      case 3, 4 -> "XDEL s " + recent;
      case 5 -> random.nextBoolean() ? "XTRIM s MINID " + recent : "XTRIM s MAXLEN " + step;
      case 6 -> "XGROUP SETID s g " + (random.nextBoolean() ? "$" : recent);
      default -> "XADD s " + step + " f v";
    };
  }

  /** Moves the group on without a read, which leaves Redis's counter at odds with the entries. */
  private static String skipping(RandomGenerator random, int step) {
    return "XCLAIM s g c 0 0-1 LASTID " + Math.max(0, step + random.nextInt(-6, 3));
  }

  private int undelivered() {
    String last = group(client, "s").get("last-delivered-id").text();
    return client.call("XRANGE", "s", "(" + last, "+").elements().size();
  }

  private static Map<String, Reply> group(RespSocket client, String key) {
    return client.call("XINFO", "GROUPS", key).get(0).fields();
  }
}
