package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * No node drops data that may be nowhere else. Of two primaries, node 0 has the key b, in slot
 * 3300, and node 1 has a, in slot 15495.
 */
@Tag("slow")
class ForeignKeysTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"dump.rdb", "appendonlydir"})
  void aBackupWithOtherSlotsIsRefusedAndThenRestoredWithoutLoss(String files) throws IOException {
    Path backup =
        backup(
            "SET a 1 PXAT 4102444800000",
            "SET b 2",
            "RPUSH {a}list x y",
            "SELECT 3",
            "SET other 3");
    try (var cluster = TestCluster.create(folder, 2, 0, "")) {
      restore(cluster, 0, backup.resolve(files));
      awaitDown(cluster);
      String refusal =
          "keys of 1 slots that its shard does not own (15495) and 1 keys in databases other than 0";
      assertThat(cluster.toolRefuses("status #1")).contains(refusal);
      assertThat(cluster.toolRefuses("failover --force #0")).contains(refusal, "set-aside");
      assertThat(cluster.say(0, "CLUSTER FAILOVER FORCE")).contains(refusal);
      assertThat(cluster.say(0, "INFO keyspace")).contains("db0:keys=3", "db3:keys=1");

      cluster.toolSucceeds("set-aside #0");
      cluster.toolSucceeds("failover --force #0");
      assertThat(cluster.say(0, "INFO keyspace")).contains("db0:keys=1").doesNotContain("db3");
      cluster.ask("SET", "b", "newer");
      try (var single = open(copyOf(cluster, 0))) {
        String command = "import 127.0.0.1:" + single.port() + " #0";
        assertThat(cluster.toolSucceeds(command)).contains("Copied 2 keys. 1 others", "--db 3");
        assertThat(cluster.toolSucceeds(command + " --db 3")).contains("Copied 1 keys");
      }
      cluster.stop(0);
      cluster.start(0);
      cluster.awaitValue("b", "newer");
      assertThat(cluster.toolSucceeds("status #1")).doesNotContain("holds");
      assertEquals(":4102444800000", cluster.ask("PEXPIRETIME", "a").toString());
      assertEquals("[x, y]", cluster.ask("LRANGE", "{a}list", "0", "-1").toString());
      assertEquals("3", cluster.ask("GET", "other").toString());
    }
  }

  @Test
  void aBackupFromBeforeAMoveKeepsTheKeysThatMovedEvenWhenPromotionIsAutomatic()
      throws IOException {
    try (var cluster = TestCluster.create(folder, 2, 0, "cluster-durability=async")) {
      cluster.ask("SET", "b", "1");
      cluster.say(0, "SAVE");
      Path backup = Files.copy(cluster.folder(0).resolve("dump.rdb"), folder.resolve("dump.rdb"));
      cluster.say(0, "CLUSTER MOVESLOTS " + cluster.id(1) + " 3300 3300");
      cluster.awaitWhole();
      restore(cluster, 0, backup);
      awaitDown(cluster);
      assertThat(cluster.toolRefuses("status #1")).contains("(3300)");
      assertThat(cluster.say(0, "INFO keyspace")).contains("db0:keys=1");
      cluster.toolSucceeds("set-aside #0");
      cluster.awaitWhole();
    }
  }

  @Test
  void aPrimaryWithForeignKeysTakesNoMoveOntoThemAndIsNotRemoved() throws IOException {
    Path backup = backup("SET b foreign");
    try (var cluster = TestCluster.create(folder, 1, 0, "")) {
      cluster.addNode("");
      cluster.toolSucceeds("add #1 #0");
      cluster.ask("SET", "b", "own");
      restore(cluster, 1, backup.resolve("dump.rdb"));
      cluster.awaitWhole();
      assertThat(cluster.toolRefuses("remove #1 #0")).contains("(3300)");
      assertThat(cluster.toolRefuses("rebalance #0")).contains("(3300)");
      assertEquals("own", cluster.ask("GET", "b").toString());
      cluster.toolSucceeds("set-aside #1");
      cluster.toolSucceeds("rebalance #0");
      assertEquals("own", cluster.say(1, "GET b"));
      assertEquals("foreign", readCopy(cluster, 1, "GET b"));
    }
  }

  @Test
  void aReplicaSavesRestoredDataBeforeItTakesItsPrimarysButNotAfterAPlainRestart()
      throws IOException {
    Path backup = backup("SET b restored");
    try (var cluster = TestCluster.create(folder, 1, 1, "")) {
      cluster.ask("SET", "b", "present");
      cluster.stop(1);
      cluster.start(1);
      awaitSync(cluster, 1);
      assertThat(Folders.find(folder, "set-aside-.*")).isEmpty();
      restore(cluster, 1, backup.resolve("appendonlydir"));
      awaitSync(cluster, 1);
      assertEquals("restored", readCopy(cluster, 1, "GET b"));
      assertEquals("present", cluster.ask("GET", "b").toString());
    }
  }

  @Test
  void aNodeThatAForcedPromotionHasPassedOverSavesWhatItHad() throws IOException {
    try (var cluster = TestCluster.create(folder, 3, 0, "")) {
      cluster.ask("SET", "b", "last");
      String given = cluster.id(0);
      cluster.addNode("");
      cluster.stop(0);
      Await.until("it has failed", () -> cluster.info(1, "nodes_failed").equals("1"));
      cluster.toolSucceeds("add #3 #1 --replica-of " + given);
      cluster.toolSucceeds("failover --force #3");
      cluster.start(0);
      awaitSync(cluster, 0);
      assertEquals(":0", cluster.say(0, "DBSIZE"));
      assertEquals("last", readCopy(cluster, 0, "GET b"));
    }
  }

  @Test
  void aSourceThatStopsBetweenTheCommitAndThePurgeFinishesThatWhenItStarts() {
    try (var cluster = TestCluster.create(folder, 2, 0, "");
        var source = cluster.connect(0)) {
      source.pipeline(
          IntStream.range(0, 20_000).mapToObj(i -> List.of("SET", "{b}" + i, "v")).toList());
      String target = cluster.id(1);
      // Once its AOF cannot be written, the purge stalls after its first step.
      cluster.setDiskFull(0, true);
      source.say("CLUSTER MOVESLOTS " + target + " 3300 3300");
      Await.until("the move is committed", () -> cluster.say(1, "GET {b}0").equals("v"));
      assertThat(cluster.say(1, "CLUSTER TOPOLOGY")).contains("\"leftovers\":\"3300\"");
      cluster.setDiskFull(0, false);
      cluster.stop(0);
      cluster.start(0);
      Await.until(
          "the purge has ended",
          () -> !cluster.say(1, "CLUSTER TOPOLOGY").contains("\"leftovers\":\"3300\""));
      cluster.awaitWhole();
      assertEquals(":0", cluster.say(0, "DBSIZE"));
      assertEquals(":20000", cluster.say(1, "DBSIZE"));
    }
  }

  @Test
  void aSingleServersFolderJoinsNoClusterAndIsImportedWithItsFunctions() throws IOException {
    Path backup =
        backup(
            "SELECT 1",
            "SET b 1",
            "FUNCTION LOAD #!lua\tname=lib\nredis.register_function('one',function()return(1)end)");
    try (var cluster = TestCluster.create(folder, 1, 0, "")) {
      Folders.copy(backup, cluster.folder(1));
      cluster.addNode("");
      assertThat(cluster.toolRefuses("create #1")).contains("not empty", "import");
      assertThat(cluster.toolRefuses("add #1 --replica-of #0")).contains("not empty", "import");
      assertThat(cluster.say(1, "CLUSTER RESET")).contains("containing keys");
      assertThat(cluster.toolRefuses("import #1 #0")).contains("without cluster-enabled");
      cluster.stop(1);
      try (var single = open(cluster.folder(1))) {
        cluster.toolSucceeds("import --db 1 127.0.0.1:" + single.port() + " #0");
      }
      assertEquals("1", cluster.say(0, "GET b"));
      assertEquals(":1", cluster.say(0, "FCALL one 0"));
    }
  }

  /** A single server's folder, with both a snapshot and an AOF. */
  private Path backup(String... commands) {
    Path backup = folder.resolve("backup");
    try (var single =
            RoostServer.builder().set("dir", backup.toString()).set("appendonly", "yes").start();
        var client = new RespSocket(single.port())) {
      for (String command : commands) {
        assertThat(client.say(command)).doesNotStartWith("-");
      }
      client.say("SAVE");
    }
    return backup;
  }

  private static void restore(TestCluster cluster, int node, Path files) throws IOException {
    cluster.stop(node);
    Folders.delete(cluster.folder(node).resolve("dump.rdb"));
    Folders.delete(cluster.folder(node).resolve("appendonlydir"));
    Folders.copy(files, cluster.folder(node).resolve(files.getFileName()));
    cluster.start(node);
  }

  private static void awaitDown(TestCluster cluster) {
    Await.until(
        "both nodes know that node 0 is out of sync",
        () ->
            IntStream.of(0, 1)
                .allMatch(
                    node ->
                        cluster.info(node, "in_touch").equals("1")
                            && cluster.info(node, "nodes_out_of_sync").equals("1")));
  }

  private static void awaitSync(TestCluster cluster, int node) {
    Await.until(
        "it has its primary's data",
        () -> cluster.say(node, "INFO replication").contains("master_link_status:up"));
    cluster.awaitWhole();
  }

  private static Path copyOf(TestCluster cluster, int node) throws IOException {
    List<Path> copies = Folders.find(cluster.folder(node), "set-aside-.*");
    assertThat(copies).hasSize(1);
    return copies.get(0);
  }

  private static String readCopy(TestCluster cluster, int node, String command) throws IOException {
    try (var single = open(copyOf(cluster, node));
        var client = new RespSocket(single.port())) {
      return client.say(command);
    }
  }

  private static RoostServer open(Path dir) {
    return RoostServer.builder().set("dir", dir.toString()).start();
  }
}
