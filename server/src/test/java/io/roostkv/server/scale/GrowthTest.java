package io.roostkv.server.scale;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.memory.Accesses;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * A command's work grows with its value no faster than Redis's docs say. Work is counted in
 * accesses to pages, at two sizes.
 */
class GrowthTest {
  // Both are whole numbers of full segments, since some steps cost as much as one segment.
  private static final Fixture.Size SMALL = new Fixture.Size(8192, 16);
  private static final Fixture.Size LARGE = new Fixture.Size(8 * 8192, 16);

  // What one change can cost in a leaf or a table, depending on where it falls. A walk over the
  // large value costs over a hundred times as much.
  private static final int LUCK_ACCESSES = 1000;

  @Test
  void everyCommandWithKeysHasACase() {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      List<String> subjects =
          Case.ALL.stream()
              .map(each -> each.subject().replace("!", "").toLowerCase(Locale.ROOT) + " ")
              .toList();
      assertThat(client.call("COMMAND").elements().stream().flatMap(GrowthTest::namesWithKeys))
          .contains("sort", "xinfo stream")
          .filteredOn(name -> subjects.stream().noneMatch(each -> each.startsWith(name + " ")))
          .isEmpty();
    }
  }

  @ParameterizedTest
  @EnumSource
  @Tag("slow")
  void workGrowsAsDocumented(Fixture fixture) {
    check(Case.of(fixture), size -> count(fixture, size));
  }

  @Test
  void expiredFieldsThatAwaitRemovalCauseNoWalk() {
    List<Case> cases =
        Stream.of(
                "HRANDFIELD big",
                "HRANDFIELD big 100 WITHVALUES",
                "HRANDFIELD big -100",
                "HLEN big",
                "HSCAN big 0",
                "HEXISTS big {middle}",
                "HSTRLEN big {middle}",
                "HTTL big FIELDS 1 {middle}",
                "OBJECT ENCODING big")
            .map(command -> new Case(Fixture.HASH, "1", List.of(command)))
            .toList();
    check(
        cases,
        size -> {
          var clock = new TestClock();
          try (var server = Servers.with("seed=1").clock(clock).start();
              var client = new RespSocket(server.port())) {
            Fixture.HASH.build(client, size);
            client.pipeline(
                IntStream.range(0, size.elements() / 2)
                    .mapToObj(i -> List.of("HEXPIRE", "big", "1", "FIELDS", "1", size.element(i)))
                    .toList());
            // The pause keeps background work from removing them.
            client.say("CLIENT PAUSE 1000000 WRITE");
            clock.advance(Duration.ofSeconds(2));
            assertEquals(":" + size.elements(), client.say("HLEN big"));
            return cases.stream()
                .map(each -> Accesses.during(() -> each.runSubject(client, size)))
                .toList();
          }
        });
  }

  private static void check(List<Case> cases, Function<Fixture.Size, List<Long>> counter) {
    List<Long> small = counter.apply(SMALL);
    List<Long> large = counter.apply(LARGE);
    assertThat(large).as("nothing is counted without assertions").anyMatch(count -> count > 0);
    var faults = new ArrayList<String>();
    for (int i = 0; i < cases.size(); i++) {
      if (large.get(i) > allowedGrowth(cases.get(i)) * small.get(i) + LUCK_ACCESSES) {
        faults.add(cases.get(i) + " grew from " + small.get(i) + " to " + large.get(i));
      }
    }
    assertThat(faults).isEmpty();
  }

  /** For eight times the size. Each lies well below the next power of that, 8 or 64. */
  private static long allowedGrowth(Case each) {
    return switch (each.complexity()) {
      case "1" -> 2;
      case "log" -> 3;
      case "n" -> 12;
      case "nlog" -> 16;
      default -> throw new IllegalArgumentException(each.complexity());
    };
  }

  private static List<Long> count(Fixture fixture, Fixture.Size size) {
    var counts = new ArrayList<Long>();
    try (var server =
            Servers.with("seed=1 enable-debug-command=yes").clock(new TestClock()).start();
        var client = new RespSocket(server.port())) {
      fixture.build(client, size);
      for (Case each : Case.of(fixture)) {
        each.prepare(client, size);
        counts.add(Accesses.during(() -> each.runSubject(client, size)));
        client.say("DEL tmp");
      }
    }
    return counts;
  }

  /** From an element of COMMAND's reply. The "keys" of sharded pub/sub are channels. */
  private static Stream<String> namesWithKeys(Reply command) {
    boolean hasKeys =
        !command.get(8).elements().isEmpty() && !command.get(6).texts().contains("@pubsub");
    return Stream.concat(
        hasKeys ? Stream.of(command.get(0).text().replace('|', ' ')) : Stream.empty(),
        command.get(9).elements().stream().flatMap(GrowthTest::namesWithKeys));
  }
}
