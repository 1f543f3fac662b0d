package io.roostkv.server.script;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Scripts among other clients, in the AOF, in snapshots and on replicas. */
class ScriptingTest {
  private static final String LIBRARY =
      "#!lua name=counters\nlocal calls = 0\nredis.register_function('bump', function(keys) calls = calls + 1 redis.call('incr', keys[1]) return calls end)\n"
          + "redis.register_function{function_name='peek', callback=function(keys) return redis.call('get', keys[1]) end, flags={'no-writes'}}";

  @TempDir private Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"exclusive", "declared"})
  void scriptsAreAtomic(String locking) {
    String transfer =
        "local from = redis.call('get', KEYS[1]) redis.call('set', KEYS[1], from - ARGV[1]) redis.call('set', KEYS[2], redis.call('get', KEYS[2]) + ARGV[1])";
    try (var server = start("script-locking=" + locking);
        var client = new RespSocket(server.port())) {
      client.say("MSET 0 0 1 0 2 0");
      Servers.concurrently(
          server.port(),
          4,
          (number, own) -> {
            for (int i = 0; i < 1500; i++) {
              if (number == 3) {
                assertEquals(
                    0,
                    own.call("MGET", "0", "1", "2").texts().stream()
                        .mapToInt(Integer::parseInt)
                        .sum());
              } else {
                assertNull(
                    own.call(
                            "EVAL",
                            transfer,
                            "2",
                            "" + number,
                            "" + (number + 1) % 3,
                            "" + (number + 1))
                        .text());
              }
            }
          });
      assertEquals(List.of("3000", "-1500", "-1500"), client.call("MGET", "0", "1", "2").texts());
    }
  }

  @Test
  void declaredLockingRefusesOtherKeys() {
    try (var server = start("script-locking=declared");
        var client = new RespSocket(server.port())) {
      assertThat(client.say("EVAL redis.call('mset','a',1,'b',1) 1 a"))
          .contains("only use the keys in its KEYS");
      assertThat(client.say("EVAL redis.call('keys','*') 0")).contains("cannot call 'keys'");
      client.say("CONFIG SET script-locking exclusive");
      assertEquals(
          ":0", client.call("EVAL", "return redis.call('exists', 'a', 'b')", "0").toString());
    }
  }

  @Test
  void effectsReachTheAofAndReplicasAsSetReplSays() {
    String random;
    try (var server = start("appendonly=yes");
        var client = new RespSocket(server.port());
        var replica = replicaOf(server);
        var follower = new RespSocket(replica.port())) {
      client.call(
          "EVAL",
          """
          redis.call('set', 'random', math.random())
          for _, name in ipairs({'NONE', 'AOF', 'REPLICA', 'ALL'}) do
            redis.set_repl(redis['REPL_' .. name])
            redis.call('set', name, 1)
          end
          redis.set_repl(redis.REPL_NONE)
          error('what has been done stays done')""",
          "0");
      client.say("SET after 1");
      assertEquals(":1", client.say("WAIT 1 30000"));
      random = client.say("GET random");
      assertThat(follower.call("KEYS", "*").texts())
          .containsExactlyInAnyOrder("random", "REPLICA", "ALL", "after");
      assertEquals(
          random, follower.call("EVAL", "return redis.call('get', 'random')", "0").toString());
      assertThat(follower.say("EVAL redis.call('del','random') 0")).startsWith("-READONLY");
    }
    try (var server = start("appendonly=yes");
        var client = new RespSocket(server.port())) {
      assertThat(client.call("KEYS", "*").texts())
          .containsExactlyInAnyOrder("random", "AOF", "ALL", "after");
      assertEquals(random, client.say("GET random"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"appendonly=yes", "appendonly=no"})
  void librariesSurviveARestartAndReachReplicas(String settings) {
    try (var server = start(settings);
        var client = new RespSocket(server.port())) {
      assertEquals("counters", client.call("FUNCTION", "LOAD", LIBRARY).text());
      Servers.concurrently(server.port(), 4, (number, own) -> own.say("FCALL bump 1 n"));
      assertEquals(":5", client.say("FCALL bump 1 n"), "all threads share the library's variables");
    }
    try (var server = start(settings);
        var client = new RespSocket(server.port());
        var replica = replicaOf(server);
        var follower = new RespSocket(replica.port())) {
      assertEquals("5", follower.call("FCALL_RO", "peek", "1", "n").text());
      assertThat(follower.say("FCALL bump 1 n")).startsWith("-READONLY");
      client.say("FUNCTION DELETE counters");
      assertEquals(":1", client.say("WAIT 1 30000"));
      assertEquals("-ERR Function not found", follower.say("FCALL peek 1 n"));
    }
  }

  @Test
  void theStoredFileWithALibraryAndExpiringFieldsStillOpens() throws IOException {
    Files.copy(Path.of("src/test/resources/format-3/dump.rdb"), folder.resolve("dump.rdb"));
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      assertEquals(":42", client.say("FCALL answer 0"));
      assertEquals(
          List.of("4102444800000", "-1", "-2"),
          client.call("HPEXPIRETIME", "h", "FIELDS", "3", "brief", "kept", "absent").texts());
    }
  }

  @Test
  void librariesMoveToAndFromRedis() {
    String dump;
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      client.call("FUNCTION", "LOAD", LIBRARY);
      dump = client.call("FUNCTION", "DUMP").text();
    }
    try (var redis = new RealRedis("--dir", folder.toString());
        var theirs = new RespSocket(redis.port());
        var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      assertEquals(":1", theirs.say("FCALL bump 1 n"));
      assertEquals("+OK", theirs.call("FUNCTION", "RESTORE", dump, "REPLACE").toString());
      assertEquals(
          "+OK",
          client.call("FUNCTION", "RESTORE", theirs.call("FUNCTION", "DUMP").text()).toString());
      assertEquals(":1", client.say("FCALL bump 1 n"));
    }
  }

  @Test
  void theCacheKeepsThousandsOfEvalBodies() {
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      String loaded = client.call("SCRIPT", "LOAD", "return 'loaded'").text();
      client.call("EVAL", "return 'first'", "0");
      String first =
          client.call("EVAL", "return redis.sha1hex(ARGV[1])", "0", "return 'first'").text();
      client.pipeline(
          IntStream.range(0, 3000).mapToObj(i -> List.of("EVAL", "return " + i, "0")).toList());
      assertEquals("first", client.call("EVALSHA", first, "0").text());
      assertEquals("3003", client.info("memory").get("number_of_cached_scripts"));
      assertEquals("loaded", client.call("EVALSHA", loaded.toUpperCase(Locale.ROOT), "0").text());
    }
  }

  @Test
  void evalCachesAScriptAgainAfterAFlush() {
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      String sha = client.call("SCRIPT", "LOAD", "return 7").text();
      client.call("EVAL", "return 7", "0");
      client.say("SCRIPT FLUSH");
      client.call("EVAL", "return 7", "0");
      assertEquals(":7", client.say("EVALSHA " + sha + " 0"));
    }
  }

  @Test
  void aMetatableThatALibraryKeepsCanCallCommandsLater() {
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      client.call(
          "FUNCTION",
          "LOAD",
          "#!lua name=lazy\nlocal t redis.register_function('make', function() t = setmetatable({}, {__index = function(_, key) return redis.call('incr', key) end}) error('made') end)"
              + " redis.register_function('use', function() return t.n end) redis.register_function('log', redis.log)");
      assertThat(client.say("FCALL make 0")).contains("made");
      assertEquals(":1", client.say("EVAL return(bit.bor(1)) 0"));
      assertEquals(":1", client.say("FCALL use 0"));
      assertThat(client.say("FCALL log 0")).contains("First argument must be a number");
    }
  }

  @Test
  void luaIsNotLoadedUntilAScriptNeedsIt() {
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      assertThat(client.say("EVALSHA " + "0".repeat(40) + " 0")).startsWith("-NOSCRIPT");
      assertEquals("0", client.info("memory").get("used_memory_lua"));
      client.say("EVAL return 0");
      assertNotEquals("0", client.info("memory").get("used_memory_lua"));
    }
  }

  private static RoostServer replicaOf(RoostServer primary) {
    RoostServer replica = Servers.with("").set("replicaof", "127.0.0.1 " + primary.port()).start();
    try (var client = new RespSocket(replica.port())) {
      Await.until(
          "the replica has the snapshot",
          () -> client.info("replication").get("master_link_status").equals("up"));
    }
    return replica;
  }

  private RoostServer start(String settings) {
    return Servers.with(settings).set("dir", folder.toString()).start();
  }
}
