package io.roostkv.server.compat;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.ForeignDump;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What Redis 8.8 and Valkey 9.1 have beyond Redis 7.0: expiring fields, and other writes that reach
 * a replica.
 */
class NewerPeersTest {
  private static final String STREAM =
      "DEL s;XADD s 1 f v;XADD s 2 f v;XADD s 3 f v;XADD s 4 f v;XADD s 5 f v;XADD s 6 f v;XGROUP CREATE s g 0;XGROUP CREATE s h 0;XREADGROUP GROUP g c COUNT 5 STREAMS s >;XREADGROUP GROUP h c COUNT 4 STREAMS s >;XACK s g 2 4;XACK s h 2 4;";

  /** Commands that clients may send to Roost too. */
  private static final String PUBLIC =
      "MSETEX 2 a 1 b 22 NX PXAT 4000000000000;MSETEX 2 a x c y NX;MSETEX 1 a abc KEEPTTL;MSETEX 0 a b;MSETEX 2 a b;SET c 1;BITOP DIFF d1 a b c;BITOP DIFF1 d2 a b c;BITOP ANDOR d3 a b c;BITOP ONE d4 a b c;BITOP DIFF d a;MGET d1 d2 d3 d4;"
          + "ZADD z 5 m 6 n;ZADD y 1 m;ZUNIONSTORE u 2 z y WEIGHTS 2 3 AGGREGATE COUNT;ZINTERSTORE i 2 z y AGGREGATE COUNT;"
          + STREAM
          + "XACKDEL s g ACKED IDS 3 5 1 2;XDELEX s ACKED IDS 2 2 6;XDELEX s DELREF IDS 2 3 9;XACKDEL s h IDS 1 1;XRANGE s - +;RENAME s s1;"
          + STREAM
          + "XTRIM s ACKED MAXLEN 5;XADD s ACKED MINID 5 7 f v;XTRIM s DELREF MAXLEN 4;XRANGE s - +;RENAME s s2;"
          + STREAM
          + "XNACK s g FAIL IDS 2 1 6;XNACK s g SILENT IDS 1 3;XNACK s h FATAL IDS 1 6 RETRYCOUNT 7 FORCE;XAUTOCLAIM s g d 100000 0 COUNT 1;"
          + "HSET e f 1;HEXPIRE e -1 FIELDS 1 f;HEXPIRE e 99999999999999 FIELDS 1 f;HEXPIRE e 1 FIELDS 0 f;HEXPIRE e 1 FIELDS 2 f;HEXPIRE e 1 NX XX FIELDS 1 f;HEXPIRE e 1 FIELDS 1 f g;HEXPIRE a x FIELDS 0 f;HTTL e FIELDS 2 f;HGETEX e EX 1 PERSIST FIELDS 1 f;HSETEX e FNX FXX FIELDS 1 f 1;HSETEX e FIELDS 1 g 1 PXAT 4000000000000;OBJECT ENCODING e";

  private static final String OTHERS =
      "SET k v;SET k w IFEQ v;SET k x IFNE q GET;SET j v;DELEX j IFEQ v;DELIFEQ j v;INCREX n BYINT 2 EX 100000;INCREX n BYFLOAT 1.5;XADD p IDMP me one * f v;XADD p IDMPAUTO me * f v;XCFGSET p IDMP-DURATION 50;XIDMPRECORD p me two 1-0;"
          + "XREADGROUP GROUP g e CLAIM 0 COUNT 1 STREAMS s >;GEOADD places 1 1 in 4 4 out 1 2 also;GEOSEARCHSTORE found places BYPOLYGON 3 0 0 0 5 5 0;HSETEX brief PX 1 FIELDS 1 f v;HSETEX fresh NX EX 100000 FIELDS 1 f v;HEXPIRE e 100000 FIELDS 1 f;HINCRBYFLOAT e f 1.5";

  private final CommandGrammar grammar = new CommandGrammar("/fields.grammar");
  @TempDir private Path folder;

  @Test
  void repliesAndEventsAreThoseOfRedis() {
    try (var redis = RealRedis.newest("redis", "--notify-keyspace-events", "EA");
        var roost = Servers.with("notify-keyspace-events=EA").start();
        var ours = new RespSocket(roost.port());
        var theirs = new RespSocket(redis.port())) {
      List<List<String>> commands =
          Stream.concat(commandsOf(PUBLIC), Stream.concat(commandsOf("DEL a b"), fieldCommands(40)))
              .toList();
      List<Reply> actual = ours.pipeline(commands);
      List<Reply> expected = theirs.pipeline(commands);
      var agreement = new Agreement();
      IntStream.range(0, commands.size())
          .forEach(
              i ->
                  assertTrue(
                      agreement.holds(commands.get(i), actual.get(i), expected.get(i)),
                      () ->
                          commands.get(i) + " gave " + actual.get(i) + ", not " + expected.get(i)));
      assertEquals(Servers.contents(redis.port()), Servers.contents(roost.port()));
      try (var ourListener = NotificationTest.subscribe(roost.port());
          var theirListener = NotificationTest.subscribe(redis.port())) {
        List<List<String>> more = fieldCommands(4).toList();
        assertThat(NotificationTest.eventsOf(more, ours, ourListener))
            .containsExactlyElementsOf(NotificationTest.eventsOf(more, theirs, theirListener));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis", "valkey"})
  void aReplicaFollowsEveryWrite(String peer) {
    try (var primary =
            RealRedis.newest(peer, "--dir", folder.toString(), "--repl-diskless-sync-delay", "0");
        var client = new RespSocket(primary.port())) {
      storeExpiringHashes(client);
      try (var replica = Servers.with("").set("replicaof", "127.0.0.1 " + primary.port()).start();
          var follower = new RespSocket(replica.port())) {
        Await.until(
            "the replica has the snapshot",
            () -> follower.info("replication").get("master_link_status").equals("up"));
        client.pipeline(commandsOf(PUBLIC + ";" + OTHERS + ";RENAME a a0;RENAME b b0").toList());
        Await.until("the field has expired", () -> client.say("EXISTS brief").equals(":0"));
        for (int seed = 0; seed < 8; seed++) {
          client.pipeline(grammar.sequence(seed, 250));
          client.call(
              "FUNCTION",
              "LOAD",
              "REPLACE",
              "#!lua name=lib\nredis.register_function('seed', function() return "
                  + seed
                  + " end)");
          assertEquals(
              ":1", client.say("WAIT 1 30000"), () -> follower.info("replication").toString());
          assertEquals(Servers.contents(primary.port()), Servers.contents(replica.port()));
        }
        assertEquals(
            List.of("lib"),
            follower.call("FUNCTION", "LIST").elements().stream()
                .map(library -> library.get(1).text())
                .toList());
      }
    }
  }

  @Test
  void randomWritesOfTheNewestKindsArriveByStreamByAofAndBySnapshot() {
    var newest = new CommandGrammar("/commands.grammar", "/newer.grammar");
    String dir = folder.toString();
    Map<String, String> expected;
    try (var redis =
            RealRedis.newest(
                "redis", "--dir", dir, "--appendonly", "yes", "--repl-diskless-sync-delay", "0");
        var writer = new RespSocket(redis.port());
        var replica = Servers.with("").set("replicaof", "127.0.0.1 " + redis.port()).start();
        var reader = new RespSocket(replica.port())) {
      for (int seed = 0; seed < 20; seed++) {
        writer.pipeline(newest.sequence(seed, 200));
        List.of("DISCARD", "RESET", "SET seed " + seed).forEach(writer::say);
        assertEquals(":1", writer.say("WAIT 1 30000"), () -> reader.info("replication").toString());
        assertEquals(
            Servers.contents(redis.port()), Servers.contents(replica.port()), "seed " + seed);
      }
      expected = Servers.contents(redis.port());
      Await.until("Redis has saved", () -> writer.say("SAVE").equals("+OK"));
    }
    for (String appendonly : List.of("yes", "no")) {
      try (var roost =
          Servers.with("appendonly=" + appendonly).set("save", "").set("dir", dir).start()) {
        assertEquals(expected, Servers.contents(roost.port()), "appendonly " + appendonly);
      }
    }
  }

  @Test
  void aCommandThatRoostLacksStopsTheLink() {
    try (var primary = RealRedis.newest("redis", "--repl-diskless-sync-delay", "0");
        var writer = new RespSocket(primary.port());
        var replica = Servers.with("").set("replicaof", "127.0.0.1 " + primary.port()).start();
        var client = new RespSocket(replica.port())) {
      writer.say("PFADD visitors ada");
      Await.until("the replica has the key", () -> client.say("EXISTS visitors").equals(":1"));
      writer.say("PFDEBUG TODENSE visitors");
      Await.until(
          "the link stops",
          () -> "1".equals(client.info("replication").get("master_link_stopped")));
      assertThat(client.info("replication").get("master_link_error")).contains("PFDEBUG");
      assertEquals(":1", client.say("PFCOUNT visitors"));
    }
  }

  @Test
  void aModulesTypeThatRoostLacksIsRefusedByItsName() throws IOException {
    Files.write(folder.resolve("dump.rdb"), ForeignDump.withTimeSeries());
    assertThatThrownBy(() -> Servers.with("dir=" + folder).start())
        .hasMessageContaining("1 TSDB-TYPE; skip-unsupported-types");
    try (var skipping = Servers.with("skip-unsupported-types=yes dir=" + folder).start()) {
      assertThat(Servers.contents(skipping.port())).containsOnlyKeys("0 plain");
    }
  }

  @Test
  void redisLoadsOurSnapshotsAndDumpsAndFollowsOurWrites() {
    try (var roost = Servers.with("").start();
        var client = new RespSocket(roost.port())) {
      storeExpiringHashes(client);
      try (var redis =
              RealRedis.newest(
                  "redis",
                  "--dir",
                  folder.toString(),
                  "--replicaof",
                  "127.0.0.1",
                  "" + roost.port());
          var follower = new RespSocket(redis.port())) {
        Await.until(
            "the replica has the snapshot",
            () -> follower.info("replication").get("master_link_status").equals("up"));
        client.pipeline(commandsOf(PUBLIC + ";RENAME a a0;RENAME b b0").toList());
        client.call("RESTORE", "copy", "0", follower.call("DUMP", "large").text());
        client.call("RESTORE", "own", "0", client.call("DUMP", "small").text());
        for (int seed = 0; seed < 8; seed++) {
          client.pipeline(grammar.sequence(seed, 250));
          assertEquals(":1", client.say("WAIT 1 30000"));
          assertEquals(Servers.contents(roost.port()), Servers.contents(redis.port()));
        }
      }
    }
  }

  private static void storeExpiringHashes(RespSocket client) {
    client.say(Servers.largeHash("large", 9000, "v"));
    client.pipeline(
        commandsOf(
                "HSET small f 1 g 2;HPEXPIREAT small 4000000000000 FIELDS 1 f;HPEXPIREAT large 4000000000000 FIELDS 2 1 2;HPEXPIREAT large 3999999999999 FIELDS 1 3")
            .toList());
  }

  private Stream<List<String>> fieldCommands(int sequences) {
    return IntStream.range(0, sequences)
        .mapToObj(seed -> grammar.sequence(seed, 250))
        .flatMap(List::stream);
  }

  private static Stream<List<String>> commandsOf(String text) {
    return Stream.of(text.split(";", -1)).map(command -> List.of(command.split(" ", -1)));
  }
}
