package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.cluster.topology.Setup;
import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes 0 and 1 are primaries, and 2 and 3 their replicas. */
@Tag("slow")
class SharedSetupTest {
  private static final List<Integer> NODES = List.of(0, 1, 2, 3);
  private static final String LOAD =
      "FUNCTION LOAD #!lua\tname=%1$s\nredis.register_function('%1$s',function()return(1)end)";

  @TempDir static Path folder;
  private static TestCluster cluster;

  @BeforeAll
  static void create() {
    cluster = TestCluster.create(folder, 2, 1, "");
  }

  @AfterAll
  static void close() {
    cluster.close();
  }

  @BeforeEach
  void awaitWhole() {
    cluster.awaitWhole();
  }

  @Test
  void aUserIsOnEveryNodeWhenTheCommandIsAnsweredAndGoesWithItsConnections() {
    assertEquals(
        "+OK", cluster.say(2, "ACL SETUSER app on >s\u00e9cret ~app:* &news +get +ping (+set ~x)"));
    String rules = cluster.say(2, "ACL GETUSER app");
    NODES.forEach(node -> assertEquals(rules, cluster.say(node, "ACL GETUSER app")));

    try (var client = cluster.connect(1)) {
      assertEquals("+OK", client.say("AUTH app s\u00e9cret"));
      assertEquals(":1", cluster.say(0, "ACL DELUSER app"));
      assertEquals("", client.readToEnd());
    }
  }

  @Test
  void onlySomeSettingsAreSharedAlsoFromATransaction() {
    try (var client = cluster.connect(3)) {
      List.of("MULTI", "CONFIG SET notify-keyspace-events Kg maxclients 77").forEach(client::say);
      assertEquals("[+OK]", client.say("EXEC"));
    }

    assertEquals(
        cluster.say(3, "CONFIG GET notify-keyspace-events"),
        cluster.say(0, "CONFIG GET notify-keyspace-events"));
    assertThat(cluster.say(0, "CONFIG GET notify-keyspace-events")).contains("K");
    assertThat(cluster.say(0, "CONFIG GET maxclients")).doesNotContain("77");
  }

  @Test
  void aLibraryReachesAllShardsAndAClientMayStillSendItToEach() {
    assertEquals("one", cluster.say(0, LOAD.formatted("one")));
    assertEquals(":1", cluster.say(1, "FCALL one 0"));
    assertEquals("one", cluster.say(1, LOAD.formatted("one")));
    assertThat(cluster.say(1, LOAD.formatted("one"))).contains("already exists");
    Await.until("the replica has it", () -> cluster.say(3, "FUNCTION LIST").contains("one"));

    assertEquals("+OK", cluster.say(1, "FUNCTION DELETE one"));
    assertThat(cluster.say(0, "FCALL one 0")).contains("not found");
    assertEquals("+OK", cluster.say(0, "FUNCTION DELETE one"));
    assertThat(cluster.say(0, "FUNCTION DELETE one")).contains("not found");
  }

  @Test
  void aChangeOverTheLimitIsRefusedAndUndone() {
    String code = "#!lua name=big\nredis.register_function('big',function()end) --";
    try (var client = cluster.connect(0)) {
      assertEquals(
          "big",
          client.call("FUNCTION", "LOAD", code + "x".repeat(Setup.MAX_BYTES - 9999)).toString());
      assertThat(cluster.say(1, "FUNCTION LIST")).contains("big");
      client.say("FUNCTION DELETE big");
      assertThat(client.call("FUNCTION", "LOAD", code + "x".repeat(Setup.MAX_BYTES)).toString())
          .contains("limited to");
      assertThat(client.say("FUNCTION LIST")).doesNotContain("big");
    }
  }

  @Test
  void aRestartedNodeKeepsTheClustersUsersAndSharesAnEditOfItsOwnSettingsOnce() {
    cluster.say(0, "ACL SETUSER early on >a +ping");
    cluster.terminate(3);
    cluster.say(0, "ACL SETUSER late on >a +ping");
    cluster.configure(3, "user", "filed on >a +ping");
    cluster.start(3);

    assertEquals("+OK", cluster.say(3, "AUTH early a"));
    Await.until("it has caught up", () -> cluster.say(3, "AUTH late a").equals("+OK"));
    Await.until("the others have its user", () -> cluster.say(0, "AUTH filed a").equals("+OK"));

    cluster.say(0, "ACL DELUSER filed");
    cluster.terminate(3);
    cluster.start(3);
    assertThat(cluster.say(3, "AUTH filed a")).startsWith("-WRONGPASS");
    cluster.awaitWhole();
    assertThat(cluster.say(0, "AUTH filed a")).startsWith("-WRONGPASS");
  }

  @Test
  void aNewPrimaryGetsEverythingButCannotBringAPassword() {
    cluster.say(0, "ACL SETUSER before on >a +ping");
    cluster.say(0, LOAD.formatted("before"));
    int locked = cluster.addNode("requirepass=p");
    try (var client = cluster.connect(locked)) {
      client.say("AUTH p");
      assertThat(client.call("CLUSTER", "JOIN", cluster.say(0, "CLUSTER INVITE")).toString())
          .contains("has a password");
    }
    cluster.stop(locked);

    int added = cluster.addNode("");
    cluster.toolSucceeds("add #" + added + " #0");
    assertEquals("+OK", cluster.say(added, "AUTH before a"));
    Await.until("it has the library", () -> cluster.say(added, "FCALL before 0").equals(":1"));
    cluster.toolSucceeds("remove #" + added);
    cluster.stop(added);
  }

  @Test
  void resettingAnEmbeddedClusterResetsWhatItShares() {
    try (RoostGroup group = RoostServer.builder().startCluster(2, 0);
        var client = new RespSocket(group.servers().get(1).port())) {
      List.of("ACL SETUSER old on", LOAD.formatted("old")).forEach(client::say);

      group.reset();
      client.say("ACL SETUSER new on");

      assertEquals("[default, new]", client.say("ACL USERS"));
      assertEquals("[]", client.say("FUNCTION LIST"));
    }
  }

  @Test
  void aNodeThatHasMissedADeletionDoesNotReviveThePassword() {
    cluster.say(0, "ACL SETUSER missed on >old +ping");
    cluster.terminate(2);
    cluster.say(0, "ACL DELUSER missed");
    cluster.start(2);

    Await.until("it is taken", () -> cluster.say(2, "ACL SETUSER missed +get").equals("+OK"));

    NODES.forEach(
        node -> assertThat(cluster.say(node, "AUTH missed old")).startsWith("-WRONGPASS"));
  }

  @Test
  void rulesThatAnotherNodeWouldReadDifferentlyAreRefused() {
    try (var client = cluster.connect(0)) {
      assertThat(client.call("ACL", "SETUSER", "odd", "(~x) +get)").toString())
          .contains("parenthesis");
      assertThat(client.say("ACL USERS")).doesNotContain("odd");
    }
  }
}
