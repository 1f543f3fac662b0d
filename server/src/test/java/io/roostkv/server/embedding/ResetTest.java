package io.roostkv.server.embedding;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ResetTest {
  private static final String LIBRARY =
      "#!lua name=lib\nredis.register_function('one', function() return 1 end)";

  @AutoClose
  private final RoostServer server = Servers.with("maxmemory=64mb busy-reply-threshold=50").start();

  @AutoClose private final RespSocket client = new RespSocket(server.port());
  @AutoClose private final RespSocket other = new RespSocket(server.port());

  @Test
  void dataScriptsUsersAndSettingsAreAsAtTheStart() {
    List<String> questions =
        List.of(
            "CONFIG GET *",
            "ACL LIST",
            "FUNCTION LIST",
            "SLOWLOG GET",
            "ACL LOG",
            "SCRIPT EXISTS e0e1f9fabfc9d4800c877a703b823ac0578ff8db");
    List<String> before = questions.stream().map(client::say).toList();
    Servers.fillWithVariety(client);
    client.call("FUNCTION", "LOAD", LIBRARY);
    client.call("EVAL", "return 1", "0");
    client.say("ACL SETUSER ada on >secret +@all");
    other.say("AUTH ada wrong");
    other.say("AUTH ada secret");
    client.say(
        "CONFIG SET maxmemory 1 table linear slowlog-log-slower-than 0 requirepass new hz 50");
    client.say("ACL SETUSER default -set");
    assertThat(questions.stream().map(client::say)).doesNotContainAnyElementsOf(before);
    server.advance(Duration.ofDays(1));

    server.reset();

    assertEquals("0", client.info("stats").get("total_error_replies"));
    assertEquals(before, questions.stream().map(client::say).toList());
    assertThat(Servers.contents(server.port())).isEmpty();
    assertEquals("+OK", client.say("SET k v"));
    assertEquals("", other.readToEnd());
    assertThat(server.clock().instant()).isBeforeOrEqualTo(Instant.now());
  }

  @ParameterizedTest
  @ValueSource(strings = {"appendonly=no", "appendonly=yes"})
  void theDataThatWasLoadedComesBackAndStaysOnDisk(String setting, @TempDir Path folder) {
    RoostServer.Builder builder = Servers.with(setting + " dir=" + folder);
    Map<String, String> stored;
    try (RoostServer first = builder.start();
        var user = new RespSocket(first.port())) {
      Servers.fillWithVariety(user);
      user.call("FUNCTION", "LOAD", LIBRARY);
      stored = Servers.contents(first.port());
    }
    for (int start = 0; start < 2; start++) {
      try (RoostServer next = builder.start();
          var user = new RespSocket(next.port())) {
        assertEquals(stored, Servers.contents(next.port()));
        List.of("FLUSHALL", "FUNCTION FLUSH", "SET extra v").forEach(user::say);
        next.reset();
        assertEquals(stored, Servers.contents(next.port()));
        assertEquals(":1", user.say("FCALL one 0"));
      }
    }
  }

  @Test
  void aServerThatStartedWithTooMuchRefusesAndKeepsIt(@TempDir Path folder) {
    RoostServer.Builder builder = Servers.with("dir=" + folder);
    try (RoostServer first = builder.start();
        var user = new RespSocket(first.port())) {
      user.say("SETRANGE big 20000000 x");
    }
    try (RoostServer next = builder.start();
        var user = new RespSocket(next.port())) {
      assertThatThrownBy(next::reset).hasMessageContaining("16 MiB");
      assertEquals(":20000001", user.say("STRLEN big"));
    }
  }

  @Test
  void whatATestHasLeftRunningEnds() {
    other.write("BLPOP q 0\r\nBLPOP q 0\r\nRPUSH q late\r\n");
    Await.until("it blocks", () -> client.info("clients").get("blocked_clients").equals("1"));

    client.say("CLIENT PAUSE 3600000 ALL");
    server.faults().delayReplies(Duration.ofHours(1));
    server.reset();
    assertThat(other.read().toString()).contains("nil");
    assertEquals(":1", client.say("RPUSH q a"));
    assertEquals(":1", client.say("LLEN q"));
  }

  @Test
  void aScriptThatNeverEndsIsStoppedEvenAfterAWrite() {
    other.write(
        RespSocket.encode(List.of("EVAL", "redis.call('set', 'k', 1) while true do end", "0")));
    Await.until("it is busy", () -> client.say("GET k").startsWith("-BUSY"));
    server.reset();
    assertEquals("nil", client.say("GET k"));
    assertEquals(":1", client.call("EVAL", "return 1", "0").toString());
  }

  @Test
  void aServerThatWasMadeAReplicaIsAnEmptyPrimaryAgain() {
    try (RoostServer primary = Servers.with("").start();
        var writer = new RespSocket(primary.port())) {
      writer.say("SET k v");
      client.say("REPLICAOF 127.0.0.1 " + primary.port());
      Await.until("it has the key", () -> client.say("DBSIZE").equals(":1"));
      server.reset();
      assertEquals("master", client.info("replication").get("role"));
      assertEquals(":0", client.say("DBSIZE"));
      assertEquals(":1", writer.say("DBSIZE"));
    }
  }
}
