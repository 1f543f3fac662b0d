package io.roostkv.server.type.sketch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.server.fault.Node;
import io.roostkv.testing.RespSocket;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** That a short request can ask neither for much memory nor for much work. */
class SketchLimitsTest {
  private static final String NO_ROOM =
      "-OOM command not allowed: the sketch does not fit 'maxmemory'";

  @AutoClose private final RoostServer server = Servers.with("seed=1").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @ParameterizedTest
  @ValueSource(
      strings = {
        "BF.RESERVE k 0.01 100000000",
        "BF.RESERVE k 0.5 1100000000",
        "BF.INSERT k CAPACITY 1 ERROR 1e-300 EXPANSION 32768 ITEMS a b",
        "CF.RESERVE k 1073741824",
        "CF.INSERT k CAPACITY 100000000 ITEMS a",
        "CMS.INITBYDIM k 10000000 10",
        "CMS.INITBYPROB k 0.0000001 0.01",
        "TOPK.RESERVE k 10 10000000 10 0.9"
      })
  void aSketchThatIsLargerThanMaxmemoryIsNotCreated(String command) {
    client.say("CONFIG SET maxmemory 5mb");
    assertEquals(NO_ROOM, client.say(command));
    assertEquals("0", client.info("memory").get("used_memory"));
  }

  @Test
  void neitherGrowingNorAChunkGetsAroundMaxmemory() {
    client.say("CF.RESERVE large 8000000");
    client.say("CF.ADD large a");
    String header = client.call("CF.SCANDUMP", "large", "0").get(1).text();
    client.say("DEL large");
    client.say("CONFIG SET maxmemory 5mb");
    assertEquals(NO_ROOM, client.call("CF.LOADCHUNK", "large", "1", header).toString());
    client.say("CF.RESERVE k 1024 EXPANSION 32768");
    assertEquals(NO_ROOM, client.say("CF.INSERT k ITEMS a a a a a"));
    assertEquals(":0", client.say("CF.COUNT k a"));
  }

  @Test
  void aCommandAddsAtMostTwoGibibytes() {
    assertEquals(
        "-ERR one command may add at most 2 GiB to a sketch",
        client.say("CMS.INITBYDIM k 1073741824 1"));
  }

  @Test
  void aReplicaWithLessMemoryStillFollows() {
    try (Node primary = Node.started("appendonly=no");
        Node replica = primary.startReplica("maxmemory=5mb")) {
      replica.await("master_link_status", "up");
      primary.say("CF.RESERVE k 8000000");
      replica.await("slave_repl_offset", primary.info("master_repl_offset"));
      assertEquals("+MBbloomCF", replica.say("TYPE k"));
      assertEquals("1", primary.info("sync_full"));
    }
  }

  /** The last part is repeated, with a new number for each question mark. */
  @ParameterizedTest
  @CsvSource({
    "TOPK.RESERVE k 1 1 1000 1, TOPK.INCRBY k, ? 100000",
    "CMS.INITBYDIM k 1 100000, CMS.INCRBY k, ? 1",
    "CF.RESERVE k 4 MAXITERATIONS 65535 EXPANSION 0, CF.INSERT k ITEMS, ?",
    "CMS.INITBYDIM k 100000 4, CMS.MERGE k 2000, k"
  })
  void aCommandThatWouldTakeTooLongChangesNothing(String create, String command, String part) {
    client.say(create);
    String before = client.call("DUMP", "k").text();
    assertThat(client.say(repeat(command, part, 2000))).contains("would take too long");
    assertTrue(before.equals(client.call("DUMP", "k").text()));
  }

  @Test
  void aDigestTakesOnlySoManyQueriesAtOnce() {
    client.say("TDIGEST.CREATE k COMPRESSION 100000");
    client.say(repeat("TDIGEST.ADD k", "?", 20_000));
    assertThat(client.say(repeat("TDIGEST.CDF k", "?", 20_000))).contains("would take too long");
    assertEquals("[:7]", client.say("TDIGEST.RANK k 7"));
  }

  @Test
  void manyLargeIncrementsOfAUsualSketchAreCounted() {
    client.say("TOPK.RESERVE k 50 2000 7 0.9");
    assertThat(client.say(repeat("TOPK.INCRBY k", "? 100000", 20_000))).startsWith("[nil, ");
  }

  private static String repeat(String start, String part, int times) {
    return IntStream.range(0, times)
        .mapToObj(i -> part.replace("?", "" + i))
        .collect(Collectors.joining(" ", start + " ", ""));
  }
}
