package io.roostkv.client.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.client.Endpoint;
import io.roostkv.testing.ClusterFixture;
import io.roostkv.testing.Program;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** What the packaged shell must do against any cluster. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class ClusterCliContract {
  ClusterFixture cluster;

  abstract ClusterFixture startCluster();

  @BeforeAll
  void start() {
    cluster = startCluster();
  }

  @AfterAll
  void stop() {
    if (cluster != null) {
      cluster.close();
    }
  }

  int port(int primary) {
    return cluster.primaries().get(primary);
  }

  String[] cli(String arguments) {
    return Program.roost(
        ("cli -p " + port(0) + " -a " + ClusterFixture.PASSWORD + " " + arguments).split(" ", -1));
  }

  void assertPrintsWhatRedisCliPrints(String script) {
    String redisCli =
        Program.installed("redis-cli")
            + " -c --no-raw --no-auth-warning -a "
            + ClusterFixture.PASSWORD;
    assertEquals(
        Program.runWithInput(script, (redisCli + " -p " + port(0)).split(" ", -1)),
        Program.runWithInput(script, cli("--no-raw")));
  }

  @Test
  void followsRedirectsAsRedisCliDoes() {
    assertPrintsWhatRedisCliPrints("set a 1\nset b 2\nset c 3\nget a\nmget a b\ncluster myid\n");
    assertEquals("1\n", Program.run(cli("-c get a")).output());
  }

  @Test
  void thePromptShowsTheNode() {
    Endpoint seed = Endpoint.at("127.0.0.1", port(0)).withPassword(ClusterFixture.PASSWORD);
    try (var session = new CliSession(seed, false, true)) {
      session.run(List.of("get", cluster.keyAt(port(2), "prompt")));
      assertEquals("127.0.0.1:" + port(2) + "> ", session.prompt());
    }
  }

  @Test
  void aTransactionMovesOnlyBeforeItsFirstCommand() {
    String key = cluster.keyAt(port(1), "multi");
    String other = cluster.keyAt(port(2), "multi");
    String script = "multi\nincr %1$s\nexec\nmulti\nincr %1$s\nincr %2$s\nexec\nget %2$s\n";
    assertThat(Program.runWithInput(script.formatted(key, other), cli("--no-raw")).output())
        .containsSubsequence(
            "Redirected", "1) (integer) 1", "MOVED", "EXECABORT", "Redirected", "(nil)");
  }

  @Test
  void scanListsTheKeysOfEveryPrimary() {
    List<String> keys =
        cluster.primaries().stream().map(port -> cluster.keyAt(port, "scan")).toList();
    for (int i = 0; i < keys.size(); i++) {
      cluster.call(port(i), "SET", keys.get(i), "v");
    }
    assertThat(Program.run(cli("--scan --pattern scan*")).output().lines())
        .containsExactlyInAnyOrderElementsOf(keys);
  }

  @Test
  void aShardedSubscriptionGoesToItsChannelsNode() {
    String channel = cluster.keyAt(port(1), "channel");
    try (var shell = Program.start(cli("ssubscribe " + channel))) {
      shell.awaitOutput("ssubscribe");
      cluster.call(port(1), "SPUBLISH", channel, "hello");
      shell.awaitOutput("hello");
      assertThat(shell.output()).doesNotContain("MOVED");
    }
  }
}
