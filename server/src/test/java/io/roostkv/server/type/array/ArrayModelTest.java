package io.roostkv.server.type.array;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs random commands on an array and on a TreeMap, while the array grows and shrinks. */
class ArrayModelTest {
  private static final int INDEXES = 3000;
  private static final int STEPS_PER_PHASE = 400;

  @AutoClose private final RoostServer server = Servers.with("shards=1").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());
  private final TreeMap<Long, String> model = new TreeMap<>(Long::compareUnsigned);

  /** The indexes lie at the bottom, around the sign bit, or at the very top. */
  @ParameterizedTest(name = "from {0}")
  @ValueSource(longs = {0, Long.MAX_VALUE - INDEXES / 2, -INDEXES - 20})
  void agreesWithTreeMap(long base) {
    var random = new SplittableRandom(base);
    for (int step = 0; step < 4 * STEPS_PER_PHASE; step++) {
      boolean grows = step / STEPS_PER_PHASE % 2 == 0;
      long index = base + random.nextInt(INDEXES);
      long other = base + random.nextInt(INDEXES);
      if (random.nextInt(8) < (grows ? 7 : 1)) {
        set(index, random);
      } else {
        delete(index, grows ? index + 3 : other);
      }
      check(other, base + random.nextInt(INDEXES));
    }
  }

  private void set(long first, SplittableRandom random) {
    var command = new ArrayList<>(List.of("ARSET", "a", text(first)));
    int before = model.size();
    for (int i = random.nextInt(1, 12); i > 0; i--) {
      String value = "v".repeat(random.nextInt(200) == 0 ? 20_000 : random.nextInt(30)) + i;
      model.put(first++, value);
      command.add(value);
    }
    assertEquals(model.size() - before, client.call(command.toArray(String[]::new)).number());
  }

  private void delete(long from, long to) {
    NavigableMap<Long, String> range = range(from, to);
    assertEquals(range.size(), client.call("ARDELRANGE", "a", text(from), text(to)).number());
    range.clear();
  }

  private void check(long from, long to) {
    NavigableMap<Long, String> range = range(from, to);
    String ends = text(from) + " " + text(to);
    assertEquals(":" + Math.min(model.size(), 1), client.say("EXISTS a"));
    assertEquals(":" + model.size(), client.say("ARCOUNT a"));
    assertEquals(number(model.isEmpty() ? 0 : model.lastKey() + 1), client.say("ARLEN a"));
    assertEquals(":" + range.size(), client.say("AROP a " + ends + " USED"));
    assertEquals(model.get(from), client.call("ARMGET", "a", text(from)).texts().get(0));
    assertEquals(
        range.entrySet().stream()
            .limit(40)
            .map(each -> List.of(number(each.getKey()), each.getValue()))
            .toList()
            .toString(),
        client.say("ARSCAN a " + ends + " LIMIT 40"));
    assertEquals(
        IntStream.range(0, 10).mapToObj(i -> model.get(to + 9 - i)).toList(),
        client.call("ARGETRANGE", "a", text(to + 9), text(to)).texts());
  }

  private NavigableMap<Long, String> range(long from, long to) {
    return (Long.compareUnsigned(from, to) <= 0 ? model : model.descendingMap())
        .subMap(from, true, to, true);
  }

  private static String text(long index) {
    return Long.toUnsignedString(index);
  }

  private static String number(long index) {
    return (index < 0 ? "" : ":") + text(index);
  }
}
