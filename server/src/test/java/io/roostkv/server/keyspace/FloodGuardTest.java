package io.roostkv.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageRefusals;
import io.roostkv.server.Servers;
import io.roostkv.server.shard.AuditThrottle;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class FloodGuardTest {
  static List<String> tables() {
    return TableKinds.BUILT_IN.names();
  }

  @ParameterizedTest
  @MethodSource("tables")
  void aFloodOfAHundredThousandKeysIsBeaten(String table) {
    try (var server = Servers.with("hash=java31 table=" + table).start();
        var client = new RespSocket(server.port())) {
      send(client, "SET", 100_000);
      Map<String, String> info = client.info("hashing");
      assertThat(info).containsEntry("rekeys", "2").containsEntry("shards_rekeyed", "2");
      assertThat(meanHitProbes(client, 100_000))
          .isLessThan(1.1 * Double.parseDouble(info.get("hit_probes_expected")));
      assertThat(Long.parseLong(info.get("miss_probes")) / 200_000.0)
          .isLessThan(2 * Double.parseDouble(info.get("miss_probes_expected")));
    }
  }

  @ParameterizedTest
  @MethodSource("tables")
  void withoutTheGuardAFloodIsSlowButLosesNothingUntilItIsTurnedOn(String table) {
    try (var server = Servers.with("hash=java31 flood-guard=no table=" + table).start();
        var client = new RespSocket(server.port())) {
      send(client, "SET", 3000);
      assertThat(meanHitProbes(client, 3000)).isGreaterThan(500);
      assertThat(client.info("hashing")).containsEntry("rekeys", "0");
      assertThat(Long.parseLong(client.info("hashing").get("slots"))).isLessThan(2 * 3000);
      client.say("CONFIG SET flood-guard yes");
      send(client, "GET", 100);
      assertThat(meanHitProbes(client, 3000)).isLessThan(10);
    }
  }

  /** {@code -Dguard.operations=N} makes a longer run. */
  @ParameterizedTest
  @MethodSource("tables")
  void ordinaryTrafficNeverTripsIt(String table) {
    int batches = Integer.getInteger("guard.operations", 200_000) / 10_000;
    var random = new SplittableRandom(1);
    try (var server =
            Servers.with("seed=1 table=" + table + " shards=" + Math.min(1024, batches)).start();
        var client = new RespSocket(server.port())) {
      for (int batch = 0; batch < batches; batch++) {
        String mostly = batch * 4 / batches % 2 == 0 ? "INCR" : "DEL";
        client.pipeline(
            Stream.generate(
                    () ->
                        List.of(
                            List.of(mostly, mostly, mostly, "GET", "DEL", "INCR")
                                .get(random.nextInt(6)),
                            "key:" + (int) (Math.pow(random.nextDouble(), 3) * 1000 * batches)))
                .limit(10_000)
                .toList());
      }
      assertThat(client.info("hashing")).containsEntry("rekeys", "0");
    }
  }

  @Test
  void anUnluckyKeyThatIsHotIsNoFlood() {
    try (var server =
            Servers.with("table=linear shards=1 seed=1 enable-debug-command=yes").start();
        var client = new RespSocket(server.port())) {
      Servers.fill(client, "key:", 0, 5000);
      Function<String, Long> probes =
          key -> client.call("DEBUG", "PROBE", key).fields().get("probes").number();
      String worst =
          IntStream.range(0, 2000)
              .mapToObj(i -> "absent:" + i)
              .max(Comparator.comparing(probes))
              .orElseThrow();
      assertThat(probes.apply(worst)).isGreaterThan(40);
      client.pipeline(Collections.nCopies(50_000, List.of("GET", worst)));
      assertThat(client.info("hashing")).containsEntry("rekeys", "0");
    }
  }

  @Test
  void aSecretOutlivesATableSwitchAndASwitchToTheWeakFamilyIsCaught() {
    try (var server = Servers.with("hash=java31 choices=1").start();
        var client = new RespSocket(server.port())) {
      send(client, "SET", 5000);
      for (String[] step :
          new String[][] {
            {"table linear", "1", "1"}, {"hash xxh3", "1", "0"}, {"hash java31", "2", "1"}
          }) {
        client.say("CONFIG SET " + step[0]);
        Servers.awaitSwitch(client);
        assertThat(client.info("hashing"))
            .as(step[0])
            .containsEntry("rekeys", step[1])
            .containsEntry("shards_rekeyed", step[2]);
        assertThat(meanHitProbes(client, 5000)).isLessThan(4);
      }
    }
  }

  @Test
  void evenEndlessSlowLookupsRekeyAConstantNumberOfKeysEach() {
    var auditThrottle = new AuditThrottle();
    long rekeyed = 0;
    for (int request = 0; request < 100_000; request++) {
      if (auditThrottle.raise(Integer.MAX_VALUE, 40_000)) {
        auditThrottle.reset(40_000);
        rekeyed += 40_000;
      }
    }
    assertThat(rekeyed).isBetween(7 * 100_000L, 40_000 + 8 * 100_000L);
  }

  /** A search without the lock skips the overflow list if that was empty when last counted. */
  @Test
  void overflowIsCountedEvenIfTheTableCannotShrink() {
    try (var server = Servers.with("hash=java31 flood-guard=no shards=1").start();
        var client = new RespSocket(server.port())) {
      Servers.fill(client, "key:", 0, 1);
      var refusals = new PageRefusals(() -> send(client, "SET", 100));
      assertThat(Long.parseLong(client.info("hashing").get("overflow_keys"))).isPositive();

      List<List<String>> deletions =
          IntStream.range(0, 100).mapToObj(i -> List.of("DEL", collidingKey(i))).toList();
      refusals.during(any -> true, () -> client.pipeline(deletions));
      assertThat(Long.parseLong(client.info("hashing").get("overflow_keys"))).isZero();
    }
  }

  private static String collidingKey(int number) {
    return Integer.toBinaryString(number | 1 << 17).replace("0", "Aa").replace("1", "BB");
  }

  /** Sets or gets the first of the keys that all have one java31 hash, and checks the replies. */
  private static void send(RespSocket client, String command, int keys) {

    boolean set = command.equals("SET");
    List<Reply> replies =
        client.pipeline(
            IntStream.range(0, keys)
                .mapToObj(
                    i ->
                        set
                            ? List.of(command, collidingKey(i), "" + i)
                            : List.of(command, collidingKey(i)))
                .toList());
    IntStream.range(0, keys).forEach(i -> assertEquals(set ? "OK" : "" + i, replies.get(i).text()));
  }

  private static double meanHitProbes(RespSocket client, int keys) {
    long before = Long.parseLong(client.info("hashing").get("hit_probes"));
    send(client, "GET", keys);
    return (double) (Long.parseLong(client.info("hashing").get("hit_probes")) - before) / keys;
  }
}
