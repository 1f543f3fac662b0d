package io.roostkv.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.client.RoostClient;
import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.Credentials;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.command.Command;
import io.roostkv.server.platform.Environment;
import io.roostkv.testing.Await;
import io.roostkv.testing.Browser;
import io.roostkv.testing.Http;
import io.roostkv.testing.NodeScript;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisClusterClient;

/**
 * What clients see of a healthy cluster. Node 0 has slots 0 to 8191, such as that of b; node 1 has
 * the others, such as those of a and foo; 2 and 3 are their replicas.
 */
class ProtocolTest {
  private static final Path SCRIPTS = Path.of("target/test-classes/clients").toAbsolutePath();

  @TempDir static Path folder;
  @AutoClose private static TestCluster cluster;

  @BeforeAll
  static void create() {
    cluster = TestCluster.create(folder, 2, 1, "metrics-port=0 cluster-node-timeout=30000");
  }

  @Test
  void slotsAndRefusalsAreThoseOfARealRedisCluster(@TempDir Path redisFolder) {
    try (var redis =
            new RealRedis(
                "--cluster-enabled",
                "yes",
                "--cluster-port",
                "" + Program.freePort(),
                "--dir",
                redisFolder.toString());
        var theirs = new RespSocket(redis.port());
        var ours = cluster.connect(1)) {
      theirs.say("CLUSTER ADDSLOTSRANGE 0 16383");
      Await.until("Redis is up", () -> theirs.say("CLUSTER INFO").contains("state:ok"));
      var random = new Random(1);
      List<List<String>> keys =
          Stream.generate(
                  () ->
                      random
                          .ints(random.nextInt(8), 0, 5)
                          .mapToObj(i -> "" + "{}ab\u00ff".charAt(i))
                          .collect(Collectors.joining()))
              .limit(3000)
              .map(key -> List.of("CLUSTER", "KEYSLOT", key))
              .toList();
      assertEquals(theirs.pipeline(keys), ours.pipeline(keys));

      for (String line :
          List.of(
              "MSET a 1 foo 2",
              "MSET {a}1 1 {a}2 2",
              "MGET {a}1 {a}2",
              "RENAME {a}1 foo",
              "SELECT 0",
              "SELECT 1",
              "MOVE a 1",
              "SWAPDB 0 1",
              "COPY {a}1 {a}3 DB 1",
              "SORT {a}l BY w*",
              "SORT {a}l BY nosort",
              "SORT {a}l GET x*",
              "REPLICAOF no one",
              "READONLY",
              "READWRITE",
              "ASKING",
              "SSUBSCRIBE a foo",
              "SPUBLISH a m",
              "MULTI",
              "SET a 1",
              "SET foo 2",
              "EXEC",
              "EXEC",
              "MULTI",
              "SET {a}1 1",
              "GET {a}2",
              "EXEC",
              "MULTI",
              "DEL a foo",
              "EXEC",
              "WATCH a foo",
              "EVAL return(1) 2 a foo",
              "EVAL return(redis.call('get','{a}2')) 1 a",
              "EVAL return(redis.call('set','foo',1)) 1 a",
              "EVAL #!lua\tflags=no-cluster\nreturn(1) 0",
              "EVAL #!lua\nreturn(redis.pcall('get','foo')) 1 a",
              "EVAL #!lua\tflags=allow-cross-slot-keys\nreturn(redis.call('get','foo')) 1 a",
              "CLUSTER COUNTKEYSINSLOT 15495",
              "CLUSTER COUNTKEYSINSLOT 16384",
              "CLUSTER GETKEYSINSLOT 12182 5",
              "CLUSTER GETKEYSINSLOT 1 -1",
              "CLUSTER REPLICAS x")) {
        String[] words =
            Stream.of(line.split(" ", -1))
                .map(word -> word.replace('\t', ' '))
                .toArray(String[]::new);
        assertEquals(theirs.call(words).toString(), ours.call(words).toString(), line);
      }
    }
  }

  @Test
  void anotherNodesKeyIsMovedAlsoInATransactionButNotInsideAScript() {
    try (var client = cluster.connect(0)) {
      String moved = "-MOVED 12182 " + cluster.address(1);
      assertEquals(moved, client.say("GET foo"));
      assertEquals(moved, client.say("EVAL return(1) 1 foo"));
      assertThat(client.say("EVAL return(redis.call('get','foo')) 0")).contains("non local key");
      client.say("MULTI");
      assertEquals(moved, client.say("SET foo 1"));
      assertThat(client.say("EXEC")).startsWith("-EXECABORT");
    }
  }

  @Test
  void aReplicaHasEveryAcknowledgedWriteAndShowsItAfterReadonly() {
    try (var primary = cluster.connect(0);
        var replica = cluster.connect(2)) {
      String moved = "-MOVED 3300 " + cluster.address(0);
      assertEquals(moved, replica.say("GET {b}n"));
      replica.say("READONLY");
      for (int i = 0; i < 300; i++) {
        assertEquals("" + primary.call("INCR", "{b}n").number(), replica.say("GET {b}n"));
      }
      assertEquals(moved, replica.say("INCR {b}n"));
      assertEquals("300", replica.say("EVAL return(redis.call('get',KEYS[1])) 1 {b}n"));
      assertEquals(moved, replica.say("EVAL return(redis.call('incr',KEYS[1])) 1 {b}n"));
      assertEquals(moved, replica.say("EVAL return(redis.pcall('incr',KEYS[1])) 1 {b}n"));
      assertEquals(moved, replica.say("EVAL #!lua\nreturn(1) 1 {b}n"));
      primary.say("PFADD {b}h x");
      assertEquals(":1", replica.say("PFCOUNT {b}h"));
      assertThat(replica.say("GET foo")).startsWith("-MOVED");
      assertThat(replica.say("FLUSHALL")).startsWith("-READONLY");
      replica.say("RESET");
      assertEquals(moved, replica.say("GET {b}n"));
    }
  }

  @Test
  void aClientThatWritesALongPipelineGetsItsRepliesInOrder() {
    try (var client = cluster.connect(0)) {
      List<Reply> replies =
          client.pipeline(Collections.nCopies(50_000, List.of("INCR", "{b}pipeline")));
      assertThat(replies.stream().mapToLong(Reply::number).toArray())
          .isEqualTo(LongStream.rangeClosed(1, 50_000).toArray());
    }
  }

  @Test
  void publishReachesEveryNodeOnceAndSpublishOnlyItsShard() {
    List<RespSocket> subscribers = IntStream.range(0, 4).mapToObj(cluster::connect).toList();
    subscribers.forEach(subscriber -> subscriber.say("SUBSCRIBE news"));
    try (var publisher = cluster.connect(0)) {
      publisher.pipeline(
          IntStream.range(0, 100).mapToObj(i -> List.of("PUBLISH", "news", "" + i)).toList());
    }
    for (RespSocket subscriber : subscribers) {
      IntStream.range(0, 100)
          .forEach(i -> assertEquals("[message, news, " + i + "]", subscriber.read().toString()));
    }
    assertThat(subscribers.get(1).say("SSUBSCRIBE b")).startsWith("-MOVED 3300");
    assertEquals("[ssubscribe, b, :1]", subscribers.get(2).say("SSUBSCRIBE b"));
    cluster.ask("SPUBLISH", "b", "hello");
    assertEquals("[smessage, b, hello]", subscribers.get(2).read().toString());
    subscribers.forEach(RespSocket::close);
  }

  @Test
  void keysUnderOneTagSpreadOverTheShards() {
    try (var client = cluster.connect(0)) {
      client.pipeline(
          IntStream.range(0, 3200).mapToObj(i -> List.of("SET", "{b}spread" + i, "v")).toList());
    }
    assertThat(Http.metric(cluster.metricsPort(0), "roost_shard_keys_min")).isGreaterThan(150);
  }

  @Test
  void theTopologyIsDescribedInRedissForms() {
    assertThat(cluster.say(2, "CLUSTER NODES").lines())
        .hasSize(4)
        .anyMatch(
            line ->
                line.matches(
                    cluster.id(0)
                        + " "
                        + cluster.address(0)
                        + "@\\d+ master - 0 0 \\d+ connected 0-8191"))
        .anyMatch(
            line ->
                line.matches(
                    cluster.id(2) + " \\S+ myself,slave " + cluster.id(0) + " 0 0 \\d+ connected"));
    assertThat(cluster.say(3, "CLUSTER SLOTS"))
        .startsWith(
            "[[:0, :8191, [127.0.0.1, :%d, %s, []], [127.0.0.1, :%d, %s, []]], [:8192"
                .formatted(cluster.port(0), cluster.id(0), cluster.port(2), cluster.id(2)));
    assertThat(cluster.say(3, "CLUSTER SHARDS"))
        .startsWith(
            "[[slots, [:0, :8191], nodes, [[id, %s, port, :%d, ip, 127.0.0.1, endpoint, 127.0.0.1, role, master, replication-offset, :"
                .formatted(cluster.id(0), cluster.port(0)));
    assertEquals(cluster.say(0, "CLUSTER MYSHARDID"), cluster.say(2, "CLUSTER MYSHARDID"));
    assertThat(cluster.say(0, "INFO")).contains("redis_mode:cluster", "cluster_enabled:1");
    assertThat(cluster.say(0, "HELLO 3")).contains("mode, cluster");
  }

  @Test
  void theMetricsAndTheLivePageShowTheCluster(@TempDir Path scratch) {
    int port = cluster.metricsPort(0);
    assertEquals(4, Http.metric(port, "roost_cluster_nodes", "in_sync"));
    assertEquals(16384, Http.metric(port, "roost_cluster_slots_served"));
    assertEquals(8192, Http.metric(port, "roost_cluster_slots_owned"));
    assertEquals(200, Http.get(port, "/ready").statusCode());
    assertThat(Browser.render("http://127.0.0.1:" + port, scratch, 3000))
        .contains(
            "16,384 of 16,384 slots served", "replica of " + cluster.address(1), "failovers: 0");
  }

  @Test
  void aStrangerGetsNeitherOnTheBusNorAReplicasRights() throws IOException {
    assertEquals("-WRONGPASS invalid ticket", cluster.say(0, "CLUSTER LINK guess"));
    Topology topology =
        Json.decode(cluster.say(0, "CLUSTER TOPOLOGY").getBytes(UTF_8), Topology.class);
    Node node = topology.node(cluster.id(0));
    try (var bus =
        new BusClient(
            new Credentials(topology.id(), "stranger", "guess"),
            Environment.system(InstantSource.system()),
            null)) {
      assertThatThrownBy(
              () -> bus.call(node, Operation.PUBLISH, new byte[0], Duration.ofMinutes(1)))
          .hasMessageContaining("secret");
    }
    // That caller gave up by itself. This one goes on with the node's own proof.
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), node.address().busPort())) {
      var out = new DataOutputStream(socket.getOutputStream());
      var in = new DataInputStream(socket.getInputStream());
      for (String word : List.of("roost-bus-1", topology.id(), node.id(), "nonce")) {
        out.writeUTF(word);
      }
      assertEquals("", in.readUTF());
      in.readUTF();
      out.writeUTF(in.readUTF());
      assertEquals(-1, in.read());
    }
  }

  @Test
  void theManualNamesEverySubcommand() throws IOException {
    String manual = Files.readString(Program.ROOT.resolve("docs/cluster.md"));
    Command container = new RatisClusterModule().commands(null).commands().get(0);
    assertThat(container.subcommands())
        .isNotEmpty()
        .allSatisfy(
            command -> assertThat(manual).contains("`" + command.word().toUpperCase(Locale.ROOT)));
  }

  @Nested
  class WithRealClients {
    @Test
    void jedis() {
      try (var jedis = RedisClusterClient.create(new HostAndPort("127.0.0.1", cluster.port(3)))) {
        IntStream.range(0, 200).forEach(i -> jedis.set("jedis" + i, "" + i));
        IntStream.range(0, 200).forEach(i -> assertEquals("" + i, jedis.get("jedis" + i)));
      }
    }

    @Test
    void roostsOwn() {
      try (var client = RoostClient.connect("redis://" + cluster.address(3))) {
        client.set("{a}own", "1");
        client.set("{b}own", "2");
        assertEquals(List.of("1", "2"), client.mget("{a}own", "{b}own"));
      }
    }

    @Test
    void lettuce() {
      try (var client =
              io.lettuce.core.cluster.RedisClusterClient.create("redis://" + cluster.address(3));
          var connection = client.connect()) {
        connection.setReadFrom(io.lettuce.core.ReadFrom.REPLICA);
        connection
            .sync()
            .mset(Map.of("lettuce1", "1", "lettuce2", "2", "lettuce3", "3", "lettuce4", "4"));
        assertThat(connection.sync().mget("lettuce1", "lettuce2", "lettuce3", "lettuce4"))
            .extracting(pair -> pair.getValue())
            .containsExactly("1", "2", "3", "4");
        assertThat(connection.sync().keys("lettuce*")).hasSize(4);
      }
    }

    @Test
    void redisPy() {
      Program.require(
          Files.exists(Path.of("/usr/lib/python3/dist-packages/redis")),
          "python3-redis is not installed");
      assertEquals(
          new Program.Ending(0, "passed\n"),
          Program.run("/usr/bin/python3", SCRIPTS + "/check.py", "" + cluster.port(0)));
    }

    @Test
    void ioredis() {
      NodeScript.assertPasses(SCRIPTS.resolve("check.mjs"), cluster.port(0));
    }

    @Test
    void redisCliAndRedisBenchmark() {
      String cli = Program.installed("redis-cli");
      String port = "" + cluster.port(0);
      assertThat(Program.run(cli, "-c", "-p", port, "ECHO", "x").output()).isEqualTo("x\n");
      assertThat(Program.run(cli, "-c", "-p", port, "INCR", "{a}cli").output()).isEqualTo("1\n");
      assertThat(Program.run(cli, "--cluster", "check", cluster.address(0)).output())
          .contains("All nodes agree", "All 16384 slots covered")
          .doesNotContain("WARNING", "[ERR");
      Program.Ending benchmark =
          Program.run(
              "redis-benchmark",
              "--cluster",
              "-p",
              port,
              "-n",
              "2000",
              "-c",
              "4",
              "-q",
              "-t",
              "set,get,lpush,mset");
      assertEquals(0, benchmark.status(), benchmark.output());
      assertThat(benchmark.output()).contains("MSET").doesNotContain("rror");
    }
  }
}
