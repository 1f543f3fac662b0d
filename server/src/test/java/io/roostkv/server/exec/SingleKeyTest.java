package io.roostkv.server.exec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * A command with one key locks only its first shard if the key is there, and a batch reads ahead
 * without any lock. Nothing that anyone can observe may differ from taking all locks.
 */
class SingleKeyTest {
  private static final int KEYS = 3000;

  private final TestClock clock = new TestClock();

  @AutoClose
  private final RoostServer server =
      Servers.with("shards=4 threads=2 enable-debug-command=yes").clock(clock).start();

  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void everyLookupIsCountedOnceWithItsExactProbes() {
    Servers.fill(client, "key:", 0, KEYS);
    long probes =
        client.pipeline(each("DEBUG PROBE key:")).stream()
            .mapToLong(reply -> reply.fields().get("probes").number())
            .sum();
    long probesBefore = counted("hit_probes") + counted("miss_probes");

    Servers.assertFilled(client, "key:", KEYS);
    Servers.fill(client, "key:", 0, KEYS);
    client.pipeline(
        IntStream.range(0, KEYS)
            .mapToObj(i -> List.of("SET", "key:" + i, "other length"))
            .toList());

    assertEquals(3 * probes, counted("hit_probes") + counted("miss_probes") - probesBefore);
    assertEquals(3L * KEYS, counted("hit_lookups"));
    assertEquals("" + KEYS, client.info("stats").get("keyspace_hits"));
    assertEquals("" + 3 * KEYS, client.info("persistence").get("rdb_changes_since_last_save"));
  }

  @Test
  void aCommandOnSeveralKeysSeesItsOwnMoves() {
    Servers.fill(client, "key:", 0, KEYS);
    client.say("MSET a 1 b 2");
    List<List<String>> commands =
        Stream.of("MSET a 3 c 4 a longer c longer", "MGET a b c d", "DEL b b d a", "EXISTS a b c c")
            .map(line -> List.of(line.split(" ", -1)))
            .toList();
    assertEquals("[+OK, [longer, 2, longer, nil], :2, :2]", client.pipeline(commands).toString());
  }

  @Test
  void absentKeysAreCountedInBothTheirShards() {
    Servers.fill(client, "key:", 0, KEYS);
    long before = counted("miss_lookups");
    client.pipeline(each("GET absent:"));
    assertEquals(2L * KEYS, counted("miss_lookups") - before);
  }

  @Test
  void connectionsThatAreServedTogetherKeepTheirOwnDatabasesAndOrder() {
    List<RespSocket> clients =
        Stream.generate(() -> new RespSocket(server.port())).limit(40).toList();
    try {
      for (int i = 0; i < clients.size(); i++) {
        clients.get(i).say("SELECT " + i / 10);
      }
      for (int i = 0; i < clients.size(); i++) {
        clients.get(i).write(("INCR n" + i % 10 + "\r\n").repeat(1 + 3 * i));
      }
      for (int i = 0; i < clients.size(); i++) {
        for (int expected = 1; expected <= 1 + 3 * i; expected++) {
          assertEquals(expected, clients.get(i).read().number());
        }
      }
    } finally {
      clients.forEach(RespSocket::close);
    }
  }

  @Test
  void sortLocksEveryKeyOnlyForAPatternThatCanNameAny() {
    List.of("RPUSH l 2 1", "MSET w1 9 w2 3", "CONFIG SET script-locking declared")
        .forEach(client::say);
    String script = "return redis.call('SORT', KEYS[1], unpack(ARGV))";
    assertEquals("[1, 2]", client.call("EVAL", script, "1", "l", "GET", "#").toString());
    assertThat(client.call("EVAL", script, "1", "l", "BY", "w*").toString()).startsWith("-ERR");
    assertEquals("[2, 1]", client.say("SORT l BY w*"));
  }

  @Test
  void deadlinesAndTypesAreRespected() {
    List.of(
            "SET gone a PX 10",
            "SET kept a PX 10",
            "SET kept b",
            "SADD set a",
            "SADD replaced a",
            "SET replaced bb")
        .forEach(client::say);
    clock.advance(Duration.ofMillis(11));

    assertEquals(
        List.of("nil", "b", "bb"),
        Stream.of("gone", "kept", "replaced").map(key -> client.say("GET " + key)).toList());
    assertThat(client.say("GET set")).startsWith("-WRONGTYPE");
  }

  @Test
  void anOverwriteOfTheSameLengthAbortsAWatcher() {
    try (var other = new RespSocket(server.port())) {
      List.of("SET k a", "WATCH k", "MULTI").forEach(client::say);
      other.say("SET k b");
      assertEquals("nil", client.say("EXEC"));
    }
  }

  @Test
  void aPipelineSeesItsOwnChangesOfState() {
    List<List<String>> commands =
        Stream.of(
                "SET k a",
                "MULTI",
                "GET k",
                "EXEC",
                "SELECT 1",
                "GET k",
                "SELECT 0",
                "GET k",
                "CONFIG SET min-replicas-to-write 1",
                "SET k b")
            .map(line -> List.of(line.split(" ", -1)))
            .toList();
    assertEquals(
        "[+OK, +OK, +QUEUED, [a], +OK, nil, +OK, a, +OK, -NOREPLICAS Not enough good replicas to write.]",
        client.pipeline(commands).toString());
  }

  private static List<List<String>> each(String prefix) {
    return IntStream.range(0, KEYS).mapToObj(i -> List.of((prefix + i).split(" ", -1))).toList();
  }

  private long counted(String field) {
    return Long.parseLong(client.info("hashing").get(field));
  }

  @Test
  void aPrefetchedAddressIsNotTrustedAfterAChange() {
    List<List<String>> commands =
        Stream.of(
                "SET k longer",
                "GET k",
                "DEL k",
                "GET k",
                "GET j",
                "SWAPDB 0 1",
                "GET j",
                "SELECT 1",
                "GET j",
                "FLUSHDB",
                "GET j")
            .map(line -> List.of(line.split(" ", -1)))
            .toList();
    Servers.fill(client, "key:", 0, KEYS);
    List.of("SET k a", "SET j b").forEach(client::say);
    assertEquals(
        "[+OK, longer, :1, nil, b, +OK, nil, +OK, b, +OK, nil]",
        client.pipeline(commands).toString());
  }

  @Test
  void pipelinedReadsNeverSeeARecordThatAnotherThreadHasReplaced() throws Exception {
    var written = new AtomicLong();
    Servers.fill(client, "key:", 0, KEYS);
    client.call("SET", "log", "");
    var writer =
        CompletableFuture.runAsync(
            () -> {
              try (var other = new RespSocket(server.port())) {
                for (int i = 1; i <= 3000; i++) {
                  // The transaction moves the record, and no reader may see the key absent.
                  other.pipeline(
                      List.of(
                          List.of("MULTI"),
                          List.of("DEL", "log"),
                          List.of("SET", "log", "x".repeat(i)),
                          List.of("EXEC")));
                  written.set(i);
                }
              }
            });
    while (!writer.isDone()) {
      long acknowledged = written.get();
      for (var reply : client.pipeline(Collections.nCopies(32, List.of("GET", "log")))) {
        assertThat(reply.text()).matches("x*").hasSizeGreaterThanOrEqualTo((int) acknowledged);
      }
    }
    writer.get();
  }

  @Test
  void commandsThatAreTimedTogetherAreTimedEvenIfTheLastIsRefused() {
    client.pipeline(List.of(List.of("GET", "a"), List.of("GET"), List.of("TIME")));

    Map<String, Reply> histograms = client.call("LATENCY", "HISTOGRAM", "get", "time").fields();
    assertEquals(1, histograms.get("get").fields().get("calls").number());
    assertEquals(1, histograms.get("time").fields().get("calls").number());
  }
}
