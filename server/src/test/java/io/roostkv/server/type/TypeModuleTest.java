package io.roostkv.server.type;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.Servers;
import io.roostkv.server.TypeModules;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.shard.Key;
import io.roostkv.server.type.peak.PeakModule;
import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a module gets from the server without a line of the server knowing it. */
class TypeModuleTest {
  private final TestClock clock = new TestClock();

  @TempDir private Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"appendonly=yes", "appendonly=no"})
  void aNewTypeIsStoredCopiedReplicatedAndExpiredLikeAnyOther(String persistence) {
    String settings = persistence + " dir=" + folder;
    try (var server = start(settings, new PeakModule());
        var client = connect(server)) {
      assertEquals(
          ":7 :7 :9 +peak :1 :1",
          say(
              client,
              "PEAK.OFFER a 7",
              "PEAK.OFFER a 3",
              "PEAK.OFFER a 9",
              "TYPE a",
              "COPY a b",
              "PEXPIRE b 1000"));
      assertEquals(
          "+OK", client.call("RESTORE", "c", "0", client.call("DUMP", "a").text()).toString());
      assertThat(client.say("GET a")).startsWith("-WRONGTYPE");
    }
    try (var server = start(settings, new PeakModule());
        var client = connect(server);
        var replica = start("", new PeakModule());
        var reader = connect(replica)) {
      assertEquals(":9 :9 :9", say(client, "PEAK.OFFER a 0", "PEAK.OFFER b 0", "PEAK.OFFER c 0"));
      reader.say("REPLICAOF 127.0.0.1 " + server.config().get(Settings.PORT));
      client.say("PEAK.OFFER d 4");
      Await.until("the replica has all keys", () -> reader.say("DBSIZE").equals(":4"));
      clock.advance(Duration.ofSeconds(2));
      assertThat(reader.call("SCAN", "0", "TYPE", "peak", "COUNT", "100").get(1).texts())
          .containsExactlyInAnyOrder("a", "c", "d");
    }
  }

  @Test
  void itsCommandsHaveTheirCategoryAndOnlyItsOwnServerHasThem() {
    try (var server = start("", new PeakModule());
        var client = connect(server);
        var other = start("");
        var otherClient = connect(other)) {
      assertEquals("[peak.offer] +OK", say(client, "ACL CAT peak", "ACL SETUSER default -@peak"));
      assertThat(client.say("PEAK.OFFER a 1")).startsWith("-NOPERM");
      assertThat(otherClient.say("PEAK.OFFER a 1")).startsWith("-ERR unknown command");
    }
  }

  @Test
  void aServerThatLacksATypeNeverLoadsItsValuesAsStrings() {
    try (var server = start("dir=" + folder, new PeakModule());
        var client = connect(server)) {
      assertEquals(":7 +OK", say(client, "PEAK.OFFER a 7", "SET b 1"));
    }

    assertThatThrownBy(() -> start("dir=" + folder))
        .hasMessageContaining("types that Roost lacks: 1 roost-peak");
    try (var server = start("skip-unsupported-types=yes dir=" + folder);
        var client = connect(server)) {
      assertEquals("[b]", client.say("KEYS *"));
    }
  }

  @Test
  void aServiceFileIsEnoughToBeFound() throws IOException {
    Path services = Files.createDirectories(folder.resolve("META-INF/services"));
    Files.writeString(services.resolve(TypeModule.class.getName()), PeakModule.class.getName());
    try (var loader =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      assertThat(TypeModules.find(loader)).last().isInstanceOf(PeakModule.class);
    }
  }

  @Test
  void twoModulesCannotClaimOneType() {
    assertThatThrownBy(() -> start("", new PeakModule(), new PeakModule()))
        .hasMessage("the types peak and peak both use the RDB type 201");
  }

  @Test
  void contributingShowsTheWholeExample() throws IOException {
    String guide = Files.readString(Program.ROOT.resolve("CONTRIBUTING.md"));
    for (String name : List.of("PeakType", "PeakModule")) {
      String source =
          Files.readString(
              Program.ROOT.resolve(
                  "server/src/test/java/io/roostkv/server/type/peak/" + name + ".java"));
      assertThat(guide).contains(source.substring(source.indexOf("/**")));
    }
  }

  @Test
  void anIndexHearsOfEveryWayInWhichAKeyChanges() {
    var index = new Index();
    try (var server = start("", registry -> registry.changes().setSubscribed(index, true));
        var client = connect(server)) {
      say(
          client,
          "MSET a 1 b 2 c 3",
          "SET a 4",
          "RENAME b d",
          "PEXPIRE c 1",
          "MULTI",
          "SADD e x",
          "DEL a",
          "EXEC");
      client.call("EVAL", "redis.call('rpush', 'f', 1)", "0");
      clock.advance(Duration.ofSeconds(1));
      Await.until("the expired key has gone", () -> !index.keys.contains("c"));
      assertThat(index.keys).containsExactlyInAnyOrder("d", "e", "f");
      client.say("FLUSHALL");
      assertThat(index.keys).isEmpty();
    }
  }

  @Test
  void aCommandCanFinishOnAnotherThreadWhileOthersAreServed() throws InterruptedException {
    var tasks = new LinkedBlockingQueue<Runnable>();
    try (var server = start("threads=1", countingOn(tasks::add));
        var client = connect(server);
        var other = connect(server)) {
      client.write("COUNT\r\nPING\r\nCOUNT\r\n");
      Runnable first = tasks.take();
      assertEquals("+OK", other.say("SET a 1"));
      assertThat(client.hasInput()).isFalse();
      first.run();
      Runnable second = tasks.take();
      other.say("DEL a");
      second.run();

      assertEquals(
          "[:1, +PONG, -ERR no keys]",
          List.of(client.read(), client.read(), client.read()).toString());
      assertThat(client.info("commandstats").get("cmdstat_count"))
          .containsPattern("failed_calls=1\\b");
      assertEquals(
          "+OK +QUEUED +QUEUED [+OK, :1]", say(client, "MULTI", "SET b 1", "COUNT", "EXEC"));
      assertThat(tasks).isEmpty();
    }
  }

  @Test
  void theServerIsNotAtRestWhileAnotherThreadFinishesACommand() throws InterruptedException {
    var tasks = new LinkedBlockingQueue<Runnable>();
    try (var server = start("threads=1", countingOn(tasks::add));
        var client = connect(server);
        var admin = connect(server);
        var other = connect(server)) {
      client.write("COUNT\r\n");
      Runnable work = tasks.take();
      admin.write("CLIENT PAUSE 100000 WRITE\r\n");
      Await.until("it pauses", () -> other.info("clients").get("paused_actions").equals("write"));
      IntStream.range(0, 10).forEach(round -> other.say("PING"));
      boolean confirmedEarly = admin.hasInput();
      work.run();

      assertThat(confirmedEarly).isFalse();
      assertEquals("+OK", admin.read().toString());
    }
  }

  private static TypeModule countingOn(Executor executor) {
    Function<KeyspaceSession, Consumer<ReplyWriter>> count =
        keyspace -> {
          long keys = keyspace.stats().keys();
          CommandException.refuseIf(keys == 0, "no keys");
          return reply -> reply.integer(keys);
        };
    Command command =
        Command.of("COUNT", "Counts the keys.")
            .flags(Flag.READONLY)
            .traits(Trait.WALKS_SHARDS)
            .handledBy(call -> call.finishOn(executor, count));
    return server -> server.commands().add(new CommandFamily(CommandGroup.GENERIC, command));
  }

  private static final class Index implements KeyListener {
    final Set<String> keys = ConcurrentHashMap.newKeySet();

    @Override
    public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
      var name = new String(key.copy(), UTF_8);
      if (event.isWrite()) {
        keys.add(name);
      } else {
        keys.remove(name);
      }
    }

    @Override
    public void databaseReplaced(KeyspaceSession session, int database) {
      keys.clear();
    }
  }

  private ServerInstance start(String settings, TypeModule... modules) {
    return Servers.start(settings, clock, Ticker.SYSTEM, modules);
  }

  private static RespSocket connect(ServerInstance server) {
    return new RespSocket(server.config().get(Settings.PORT));
  }

  private static String say(RespSocket client, String... commands) {
    return Stream.of(commands).map(client::say).collect(Collectors.joining(" "));
  }
}
