package io.roostkv.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Certificates;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MigrateTest {
  @AutoClose private final RoostServer source = Servers.with("slowlog-log-slower-than=0").start();
  @AutoClose private final RespSocket client = new RespSocket(source.port());

  @ParameterizedTest
  @ValueSource(strings = {"redis", "valkey"})
  void everyTypeMovesThereAndBack(String peer) {
    try (var redis = RealRedis.newest(peer);
        var theirs = new RespSocket(redis.port())) {
      Servers.fillWithVariety(client);
      Servers.fill(client, "k", 0, 200);
      List.of(
              "SELECT 9",
              "FLUSHDB",
              "SELECT 0",
              "PERSIST expiring",
              "DEL events",
              "XADD events 1-1 f v")
          .forEach(client::say);
      Map<String, String> before = Servers.contents(source.port());

      assertEquals("+OK", migrate(client, redis.port(), client.call("KEYS", "*").texts()));
      assertEquals(":0", client.say("DBSIZE"));
      assertEquals(before, Servers.contents(redis.port()));
      assertEquals("+OK", migrate(theirs, source.port(), theirs.call("KEYS", "*").texts()));
      assertEquals(before, Servers.contents(source.port()));
    }
  }

  @Test
  void onlyWhatTheTargetHasTakenIsDeletedHereAndOnReplicas() {
    try (RoostGroup group = Servers.with("").startWithReplicas(1);
        var primary = new RespSocket(group.primary().port())) {
      primary.say("MSET a 1 b 2");
      primary.say("SET c 3 EX 1000");
      client.say("SET b theirs");
      assertThat(migrate(primary, source.port(), List.of("a", "absent", "b", "c")))
          .contains("BUSYKEY");
      group.awaitReplication();
      assertThat(Servers.contents(group.replicas().get(0).port())).containsOnlyKeys("0 b");
      assertEquals(List.of("1", "theirs", "3"), client.call("MGET", "a", "b", "c").texts());
      assertThat(client.call("TTL", "c").number()).isBetween(900L, 1000L);
    }
  }

  @Test
  void aCopyReplacesWithAPasswordThatNoLogShows() {
    try (RoostServer target = Servers.with("requirepass=sesame").start()) {
      String command = "MIGRATE 127.0.0.1 " + target.port() + " k 3 60000 COPY REPLACE";
      assertEquals("+NOKEY", client.say(command));
      client.say("SET k v");
      assertThat(client.say(command)).contains("NOAUTH");
      assertEquals("+OK", client.say(command + " AUTH sesame"));
      assertEquals("+OK", client.say(command + " AUTH2 default sesame"));
      assertEquals("v", client.say("GET k"));
      assertThat(client.say("SLOWLOG GET")).contains("MIGRATE").doesNotContain("sesame");
    }
  }

  @Test
  void aTargetThatNeverReadsLeavesTheKeyHere() throws IOException {
    try (var silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      client.say("SET k v");
      assertThat(client.say("MIGRATE 127.0.0.1 " + silent.getLocalPort() + " k 0 20"))
          .startsWith("-IOERR");
      assertEquals("v", client.say("GET k"));
    }
  }

  private static String migrate(RespSocket from, int port, List<String> keys) {
    var command =
        new ArrayList<>(List.of("MIGRATE", "127.0.0.1", "" + port, "", "0", "60000", "KEYS"));
    command.addAll(keys);
    return from.call(command.toArray(String[]::new)).toString();
  }

  @Test
  void itIsTlsClusterThatEncryptsAMove(@TempDir Path folder) {
    Certificates own = Certificates.create(folder, "own");
    String tls =
        " tls-cert-file=%s tls-key-file=%s tls-ca-cert-file=%1$s"
            .formatted(own.certificate(), own.key());
    int tlsPort = Program.freePort();
    try (var target =
            Servers.with("port=" + Program.freePort() + " tls-port=" + tlsPort + tls).start();
        var encrypting = Servers.with("tls-cluster=yes" + tls).start();
        var plain = Servers.with("tls-replication=yes" + tls).start();
        var first = new RespSocket(encrypting.port());
        var second = new RespSocket(plain.port())) {
      first.say("SET a 1");
      second.say("SET b 2");
      assertEquals("+OK", migrate(first, tlsPort, List.of("a")));
      assertEquals("+OK", migrate(second, target.port(), List.of("b")));
      assertThat(Servers.contents(target.port())).containsOnlyKeys("0 a", "0 b");
    }
  }
}
