package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.client.Tls;
import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.Certificates;
import io.roostkv.testing.Program;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class SetUpTest {
  @TempDir Path folder;

  @Test
  void wrongUsageIsRefusedBeforeAnythingChanges() {
    try (var cluster = new TestCluster(folder, 3, "");
        var single = RoostServer.start()) {
      assertEquals("-CLUSTERDOWN Hash slot not served", cluster.say(0, "GET k"));
      try (var old = RoostServer.builder().set("dir", cluster.folder(3).toString()).start();
          var client = new RespSocket(old.port())) {
        client.say("SET k v");
      }
      cluster.addNode("");
      cluster.addNode("cluster-durability=async");
      assertThat(cluster.toolRefuses("create #0 #3"))
          .contains(cluster.address(3) + " is not empty");
      assertThat(cluster.toolRefuses("create #0 #4")).contains("differ in cluster-durability");
      assertThat(cluster.toolRefuses("create #0 #0")).contains("listed twice");
      assertThat(cluster.toolRefuses("create #0 127.0.0.1:" + single.port()))
          .contains("--cluster-enabled yes");
      assertThat(cluster.toolRefuses("status #0")).contains("in no cluster");
      assertEquals(2, cluster.tool("create --replicas 2 #0 #1").status());
      assertEquals(2, cluster.tool("create nowhere").status());
      assertEquals(2, cluster.tool("status -h 127.0.0.1 -p " + cluster.port(0)).status());
      assertThat(cluster.tool("reshard #0").output()).contains("did you mean rebalance");

      cluster.toolSucceeds("create #0");
      cluster.toolSucceeds("create #1");
      assertThat(cluster.toolRefuses("create #2 #0")).contains("already belongs to a cluster");
      assertThat(cluster.toolRefuses("add #1 #0")).contains("belongs to another cluster");
      assertThat(cluster.toolRefuses("add #3 #0")).contains("not empty");
      assertThat(cluster.toolRefuses("remove #0")).contains("last node");
      assertThat(cluster.toolRefuses("failover #0")).contains("no replica in sync");
      assertThat(cluster.toolRefuses("rebalance #0 --weight #0=0")).contains("some primary must");
      assertEquals("[k]", cluster.say(3, "KEYS *"));

      cluster.say(1, "SET k v");
      assertThat(cluster.say(1, "CLUSTER RESET")).contains("containing keys");
      cluster.say(1, "FLUSHALL");
      assertEquals("+OK", cluster.say(1, "CLUSTER RESET"));
      cluster.toolSucceeds("add #1 #0");
    }
  }

  @Test
  void aNodeDescribesItselfWhileItsIdChanges() {
    try (var cluster = new TestCluster(folder, 1, "");
        var monitor = cluster.connect(0);
        var operator = cluster.connect(0)) {
      List<List<String>> questions =
          Stream.of("NODES", "INFO", "MYSHARDID").map(name -> List.of("CLUSTER", name)).toList();
      var resets =
          CompletableFuture.runAsync(
              () -> {
                for (int i = 0; i < 300; i++) {
                  assertEquals("+OK", operator.say("CLUSTER RESET"));
                }
              },
              Threads.OWN);
      do {
        List<Reply> answers = monitor.pipeline(questions);
        assertThat(answers.get(0).text()).contains("myself");
        assertThat(answers.get(1).text()).contains("cluster_known_nodes:1");
        assertThat(answers.get(2).text()).hasSize(40);
      } while (!resets.isDone());
      resets.join();
    }
  }

  @Test
  void anInterruptedCreateCanBeRunAgain() {
    try (var cluster = new TestCluster(folder, 2, "")) {
      cluster.say(0, "CLUSTER CREATE");
      assertThat(cluster.toolSucceeds("create #0 #1"))
          .contains("8192: 8192-16383", "All slots are served");
    }
  }

  @Test
  void createWaitsForANodeToStartAndStatusNamesOneThatDoesNotAnswer() {
    try (var cluster = new TestCluster(folder, 2, "")) {
      cluster.stop(1);
      var created =
          CompletableFuture.supplyAsync(() -> cluster.toolSucceeds("create #0 #1"), Threads.OWN);
      Await.until(
          "it has begun", () -> cluster.say(0, "INFO commandstats").contains("cmdstat_ping"));
      cluster.start(1);
      assertThat(created.join()).contains("All slots are served");

      try (var only = cluster.connect(1)) {
        // Unlike a password, this setting is the node's own.
        assertEquals("+OK", only.say("CONFIG SET maxclients 1"));
        assertThat(cluster.toolRefuses("status #0"))
            .contains("8192 slots have not answered", "no answer", cluster.address(1) + ": ");
      }
    }
  }

  @Test
  void aNodeHasNoPrimaryOfItsOwn() {
    RoostServer.Builder node = RoostServer.builder().set("cluster-enabled", "yes");

    assertThatThrownBy(node.set("dir", folder.toString()).set("replicaof", "127.0.0.1 1")::start)
        .hasMessageContaining("replicaof cannot be used");
  }

  @Test
  void clientsAreToldTheAnnouncedAddress() {
    try (var cluster =
        new TestCluster(
            folder,
            1,
            "cluster-announce-hostname=cache.example cluster-preferred-endpoint-type=hostname cluster-announce-port=7777")) {
      cluster.say(0, "CLUSTER CREATE");
      cluster.say(0, "CLUSTER ADDSLOTSRANGE 0 16383");
      assertEquals(
          "[[:0, :16383, [cache.example, :7777, " + cluster.id(0) + ", [ip, 127.0.0.1]]]]",
          cluster.say(0, "CLUSTER SLOTS"));
      assertThat(cluster.say(0, "CLUSTER NODES"))
          .contains(" 127.0.0.1:7777@" + cluster.setting(0, "cluster-port") + ",cache.example ");
    }
  }

  @Test
  void withTlsAndAPasswordNodesNeedNoFurtherSettingAndSpeakOnlyTls() throws IOException {
    Certificates files = Certificates.create(folder, "node");
    String options =
        " -a sesame --cacert %1$s --cert %1$s --key %2$s"
            .formatted(files.certificate(), files.key());
    try (var cluster = new TestCluster(folder, 0, "")) {
      for (int node = 0; node < 2; node++) {
        cluster.addNode(
            "port=0 tls-port=%d requirepass=sesame tls-cert-file=%2$s tls-ca-cert-file=%2$s tls-key-file=%3$s"
                .formatted(Program.freePort(), files.certificate(), files.key()));
      }
      assertThat(cluster.toolRefuses("create #0 #1" + options.replace("-a sesame ", "")))
          .contains("password");
      cluster.toolSucceeds("create --replicas 1 #0 #1" + options);
      SSLContext tls =
          Tls.context(
              Path.of(files.certificate()), Path.of(files.certificate()), Path.of(files.key()));
      try (var replica =
              new RespSocket(tls.getSocketFactory().createSocket("127.0.0.1", cluster.port(1)));
          var bus =
              (SSLSocket)
                  tls.getSocketFactory()
                      .createSocket("127.0.0.1", cluster.setting(0, "cluster-port"))) {
        replica.say("AUTH sesame");
        assertEquals("-MOVED 3300 " + cluster.address(0), replica.say("GET b"));
        bus.startHandshake();
      }
      cluster.toolSucceeds("failover #1" + options);
    }
  }
}
