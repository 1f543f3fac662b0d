package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.Await;
import io.roostkv.testing.ClusterFixture;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RealRedisCluster;
import io.roostkv.testing.Relay;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Follows real servers into one cluster of two shards. Each test replaces the data of the last. */
@Tag("slow")
class ImportTest {
  private static final int NODES = 3;
  private static final String[] SYNC_AT_ONCE = {"--repl-diskless-sync-delay", "0"};

  @TempDir static Path folder;
  private static TestCluster cluster;

  @BeforeAll
  static void start() {
    cluster = TestCluster.create(folder, 2, 0, "");
    cluster.toolSucceeds("add #" + cluster.addNode("") + " --replica-of #0");
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"installed", "redis", "valkey"})
  void followsASingleServerWithAUserThatCanOnlyRead(String product) throws Exception {
    try (RealRedis redis =
            product.equals("installed")
                ? new RealRedis(SYNC_AT_ONCE)
                :
                // The snapshot starts only if the replica is silent for that long.
                RealRedis.newest(
                    product, "--repl-diskless-sync-delay", product.equals("redis") ? "3" : "0");
        var source = new RespSocket(redis.port())) {
      source.say(
          "ACL SETUSER reader on >secret ~* +@read +psync +replconf +ping +info +function|list");
      writeAllTypes(source, product, "old:");
      source.call("FUNCTION", "LOAD", Contents.LIBRARY.replace("lib", "gone"));
      try (var running =
          follow(redis.port(), "--source-user", "reader", "--source-password", "secret")) {
        running.awaitOutput("Caught up");
        writeAllTypes(source, product, "new:");
        source.say("FUNCTION DELETE gone");
        source.call("FUNCTION", "LOAD", Contents.LIBRARY);
        Stream.of(
                "MULTI",
                "INCR a",
                "INCR b",
                "RPUSH old:list c",
                "EXEC",
                "MSET c 1 d 2 e 3",
                "DEL c d",
                "RENAME old:set renamed",
                "SADD renamed z",
                "LMOVE old:list2 moved LEFT LEFT",
                "RPUSH moved more",
                "ZUNIONSTORE union 2 old:zset new:zset2",
                "SORT old:ints STORE sorted",
                "COPY old:hash copied",
                "PERSIST old:volatile",
                "SPOP new:set2 3",
                "INCRBYFLOAT a 0.5",
                "MOVE old:number 1",
                "PUBLISH news hello",
                "SELECT 1",
                "SET elsewhere v",
                "MOVE elsewhere 0",
                "SET b wrong",
                "FLUSHDB",
                "SELECT 0")
            .forEach(command -> Contents.run(source::call, command));
        running.typeCutover();
        assertThat(running.awaitStatus(0)).contains("Lag: ").doesNotContain("secret");
      }
      assertThat(Contents.of(cluster, NODES)).isEqualTo(Contents.of(source));
      assertThat(cluster.say(1, "FUNCTION LIST")).contains("lib").doesNotContain("gone");
    }
  }

  @Test
  void mendsWhatABrokenLinkHasMissed() throws Exception {
    try (var redis =
            new RealRedis("--repl-diskless-sync-delay", "0", "--repl-backlog-size", "16kb");
        var source = new RespSocket(redis.port());
        var relay = new Relay(redis.port());
        var running = follow(relay.port())) {
      running.awaitOutput("Caught up");
      // The cluster expires these keys before it hears that the source has prolonged them.
      source.say("MSET kept 1 counter 41 doomed 1");
      Stream.of("kept", "counter").forEach(key -> source.say("PEXPIRE " + key + " 1500"));
      Await.until("the deadlines have arrived", () -> cluster.ask("PTTL", "counter").number() > 0);
      relay.setCut(true);
      Stream.of("PERSIST kept", "INCR counter", "PEXPIRE counter 900000").forEach(source::say);
      Await.until(
          "the cluster has expired them", () -> cluster.ask("EXISTS", "counter").number() == 0);
      relay.setCut(false);
      running.awaitOutput("Resumed");
      Await.until("they are back", () -> Contents.of(cluster, NODES).equals(Contents.of(source)));
      assertThat(source.info("stats")).containsEntry("sync_full", "1");

      relay.setCut(true);
      source.say("DEL doomed");
      IntStream.range(0, 4).forEach(i -> source.call("SET", "overflow", "x".repeat(100_000)));
      relay.setCut(false);
      running.typeCutover();
      running.awaitStatus(0);
      assertThat(source.info("stats")).containsEntry("sync_full", "2");
      assertThat(Contents.of(cluster, NODES))
          .isEqualTo(Contents.of(source))
          .doesNotContainKey("doomed");
    }
  }

  @Test
  void appliesEachWriteOnceWhileTheClusterFailsOverAndMovesSlots() throws Exception {
    Path signal = folder.resolve("cutover");
    try (var redis = new RealRedis(SYNC_AT_ONCE);
        var source = new RespSocket(redis.port());
        var running = follow(redis.port(), "--cutover-file", signal.toString())) {
      running.awaitOutput("Caught up");
      try (var writer =
          new BusyClient(
              step ->
                  source.say(
                      (step % 2 == 0 ? "INCR n" : "APPEND s")
                          + step % 64
                          + (step % 2 == 0 ? "" : " x")))) {
        writer.awaitMoreSteps(500);
        cluster.toolSucceeds("failover #2");
        cluster.say(1, "CLUSTER MOVESLOTS " + cluster.id(2) + " 9000 12000");
        Await.until(
            "the slots have moved", () -> cluster.say(1, "CLUSTER NODES").contains("12001-16383"));
        cluster.say(1, "CLIENT KILL TYPE normal");
        writer.awaitMoreSteps(500);
      }
      Files.createFile(signal);
      running.awaitStatus(0);
      assertThat(Contents.of(cluster, NODES)).isEqualTo(Contents.of(source)).hasSize(64);
    }
  }

  @Test
  void followsAClusterThroughAFailoverAndStopsWhenItsSlotsMove() throws Exception {
    try (var redis = new RealRedisCluster()) {
      ClusterFixture source = redis.fixture();
      List<Integer> ports = source.primaries();
      List<String> keys = ports.stream().map(port -> source.keyAt(port, "key")).toList();
      IntStream.range(0, 3)
          .forEach(shard -> source.call(ports.get(shard), "SET", keys.get(shard), "10"));
      try (var running = follow(ports.get(1), "--source-password", ClusterFixture.PASSWORD)) {
        running.awaitOutput("Caught up");
        source.call(ports.get(1), "FLUSHALL");
        source.call(ports.get(0), "INCR", keys.get(0));
        // The import counts as a replica too.
        Await.until(
            "the replica has it",
            () ->
                source.call(ports.get(0), "ROLE").get(2).elements().stream()
                    .allMatch(
                        replica ->
                            replica
                                .get(2)
                                .toString()
                                .equals(source.call(ports.get(0), "ROLE").get(1).text())));
        source.killFirstPrimary();
        source.awaitFailover();
        source.call(source.primaries().get(0), "INCR", keys.get(0));
        Map<String, String> expected =
            Map.of(keys.get(0), "string 12 until :-1", keys.get(2), "string 10 until :-1");
        Await.until("the cluster follows", () -> Contents.of(cluster, NODES).equals(expected));

        redis.beginMigration(keys.get(2), ports.get(1));
        assertThat(running.awaitStatus(1)).contains("are moving or have moved");
      }
    }
  }

  @Test
  void refusesWhatWouldLoseDataOrLeaveADifference() throws Exception {
    try (var redis = new RealRedis(SYNC_AT_ONCE);
        var source = new RespSocket(redis.port())) {
      cluster.ask("SET", "own", "value");
      String command = "import --follow --cutover-file " + folder.resolve("never") + " ";
      assertThat(cluster.toolRefuses(command + "127.0.0.1:" + redis.port() + " #0"))
          .contains("not empty", "--replace");
      assertThat(cluster.toolRefuses(command + "--replace #1 #0")).contains("this same cluster");
      Stream.of("MSET changed 1 lost 2", "SELECT 3", "SET other 1", "SELECT 0")
          .forEach(source::say);
      assertThat(cluster.toolRefuses(command + "--replace 127.0.0.1:" + redis.port() + " #0"))
          .contains("[3]", "--db");
      assertThat(cluster.ask("GET", "own")).hasToString("value");

      try (var running = follow(redis.port(), "--db", "0")) {
        running.awaitOutput("Caught up");
        cluster.ask("SET", "changed", "2");
        cluster.ask("DEL", "lost");
        running.typeCutover();
        assertThat(running.awaitStatus(1))
            .contains("\"changed\" differs in its value", "\"lost\" is missing");
      }
      try (var writer = new BusyClient(step -> source.say("SET same value"));
          var running = follow(redis.port(), "--db", "0")) {
        writer.awaitMoreSteps(1);
        running.typeCutover();
        assertThat(running.awaitStatus(1)).contains("still being written to");
      }
    }
  }

  private static RunningImport follow(int port, String... options) throws IOException {
    return new RunningImport(
        port,
        cluster.address(1),
        Stream.concat(Stream.of("--replace"), Stream.of(options)).toArray(String[]::new));
  }

  private static void writeAllTypes(RespSocket source, String product, String prefix) {
    Contents.writeAllTypes(source::call, prefix);
    if (!product.equals("installed")) {
      Contents.writeExpiringFields(source::call, prefix);
    }
    if (product.equals("redis")) {
      Contents.writeRecentTypes(source::call, prefix);
    }
  }
}
