package io.roostkv.server.compat;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Streams with producers and nacked entries, on their way between Roost and the newest Redis. */
class StreamExchangeTest {
  private static final String GROUP =
      "XADD s 1 f v;XADD s 2 f v;XADD s 3 f v;XGROUP CREATE s g 0;XREADGROUP GROUP g ada STREAMS s >;XGROUP CREATECONSUMER s g idler";
  private static final String NEWER =
      GROUP
          + ";XNACK s g FAIL IDS 2 3 1;XCFGSET s IDMP-DURATION 5000 IDMP-MAXSIZE 7;XADD s IDMP p one * f v;XADD s IDMPAUTO q * a b c d";

  @TempDir private Path folder;

  @Test
  void aDumpLosesNothingInEitherDirection() {
    try (var redis = RealRedis.newest("redis");
        var roost = Servers.with("").start();
        var theirs = new RespSocket(redis.port());
        var ours = new RespSocket(roost.port())) {
      run(theirs, NEWER + ";XADD s IDMP p one * f v");
      String original = describe(theirs);
      copy(theirs, ours);
      assertEquals(original, describe(ours));
      copy(ours, theirs);
      assertEquals(original, describe(theirs));
      assertCarriesOn(ours);
      assertCarriesOn(theirs);
    }
  }

  @Test
  void anOrdinaryStreamFromRedisStaysFitForRedis7() {
    try (var redis = RealRedis.newest("redis");
        var roost = Servers.with("").start();
        var theirs = new RespSocket(redis.port());
        var ours = new RespSocket(roost.port())) {
      run(theirs, GROUP);
      copy(theirs, ours);
      assertEquals(describe(theirs), describe(ours));
      assertEquals(19, ours.call("DUMP", "s").text().charAt(0));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void aRewrittenAofOfRedisLoadsWhole(String preamble) {
    String dir = folder.toString();
    try (var redis =
            RealRedis.newest(
                "redis",
                "--dir",
                dir,
                "--appendonly",
                "yes",
                "--appendfsync",
                "always",
                "--aof-use-rdb-preamble",
                preamble);
        var theirs = new RespSocket(redis.port())) {
      run(theirs, NEWER + ";BGREWRITEAOF");
      Await.until(
          "the rewrite has ended",
          () -> theirs.info("persistence").get("aof_rewrite_in_progress").equals("0"));
      run(theirs, "XADD s IDMP p one * f v");
    }
    try (var roost = Servers.with("appendonly=yes").set("dir", dir).start();
        var ours = new RespSocket(roost.port())) {
      assertEquals(1, ours.call("XINFO", "STREAM", "s").fields().get("iids-duplicates").number());
      assertCarriesOn(ours);
    }
  }

  @Test
  void redisAndRoostFollowRoost() {
    try (var roost = Servers.with("").start();
        var redis = RealRedis.newest("redis", "--dir", folder.toString());
        var replica = Servers.with("").start();
        var ours = new RespSocket(roost.port());
        var theirs = new RespSocket(redis.port());
        var follower = new RespSocket(replica.port())) {
      for (RespSocket client : List.of(theirs, follower)) {
        client.say("REPLICAOF 127.0.0.1 " + roost.port());
        Await.until(
            "the link is up",
            () -> client.info("replication").get("master_link_status").equals("up"));
      }
      run(ours, NEWER + ";XADD s IDMP p one * f v");
      assertEquals(":2", ours.say("WAIT 2 30000"));
      for (RespSocket client : List.of(theirs, follower)) {
        client.say("REPLICAOF NO ONE");
        assertEquals(
            1, client.call("XINFO", "STREAM", "s").fields().get("iids-duplicates").number());
        assertCarriesOn(client);
      }
    }
  }

  @Test
  void aReplicaKeepsAnEntryWhoseMessageOnlyThePrimaryHasForgotten() {
    try (var roost = Servers.with("").start();
        var redis = RealRedis.newest("redis", "--dir", folder.toString());
        var replica = Servers.with("").set("replicaof", "127.0.0.1 " + roost.port()).start();
        var ours = new RespSocket(roost.port());
        var theirs = new RespSocket(redis.port())) {
      theirs.say("REPLICAOF 127.0.0.1 " + roost.port());
      run(ours, "XADD s 1 f v");
      assertEquals(":2", ours.say("WAIT 2 30000"));
      for (String trim : List.of("", "", "MAXLEN 3 ", "DELREF MAXLEN 0 ")) {
        run(ours, "XADD s IDMP p one " + trim + "* f v");
        assertEquals(":2", ours.say("WAIT 2 30000"));
        assertEquals(Servers.contents(roost.port()), Servers.contents(redis.port()));
        assertEquals(Servers.contents(roost.port()), Servers.contents(replica.port()));
        roost.advance(Duration.ofSeconds(101));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 500})
  void aSnapshotHasTheNewVersionOnlyWhileAStreamNeedsIt(int furtherEntries) throws IOException {
    try (var roost = startInFolder();
        var ours = new RespSocket(roost.port())) {
      run(ours, GROUP);
      ours.pipeline(Collections.nCopies(furtherEntries, List.of("XADD", "s", "4-*", "f", "v")));
      assertEquals("REDIS0010", headerAfter(ours, "XNACK s g FAIL IDS 1 9"));
      assertEquals("REDIS0014", headerAfter(ours, "XNACK s g FAIL IDS 1 2;XADD s 5 f v"));
      assertEquals("REDIS0010", headerAfter(ours, "XREADGROUP GROUP g bob CLAIM 0 STREAMS s >"));
      assertEquals("REDIS0014", headerAfter(ours, "XADD s IDMP p one * f v"));
    }
    try (var roost = startInFolder();
        var ours = new RespSocket(roost.port())) {
      assertEquals("REDIS0014", headerAfter(ours, "XADD s IDMP p one * f v"));
      assertEquals(":" + (5 + furtherEntries), ours.say("XLEN s"));
    }
  }

  private RoostServer startInFolder() {
    return Servers.with("").set("dir", folder.toString()).start();
  }

  private String headerAfter(RespSocket client, String commands) throws IOException {
    run(client, commands + ";SAVE");
    return new String(Files.readAllBytes(folder.resolve("dump.rdb")), 0, 9, US_ASCII);
  }

  /** Retries are still duplicates, and nacked entries are claimed in the order of XNACK. */
  private static void assertCarriesOn(RespSocket client) {
    run(client, "XADD s IDMP p one * f v;XADD s IDMPAUTO q * c d a b");
    assertEquals(":5", client.say("XLEN s"));
    assertThat(client.say("XREADGROUP GROUP g bob CLAIM 0 COUNT 3 STREAMS s >"))
        .containsSubsequence("3-0", "1-0", "2-0");
    assertEquals(7, client.call("XINFO", "STREAM", "s").fields().get("idmp-maxsize").number());
  }

  private static String describe(RespSocket client) {
    return client.say("XINFO STREAM s FULL").replaceAll("radix-tree-\\w+, :\\d+", "");
  }

  private static void copy(RespSocket from, RespSocket to) {
    String dump = from.call("DUMP", "s").text();
    assertEquals("+OK", to.call("RESTORE", "s", "0", dump, "REPLACE").toString());
  }

  private static void run(RespSocket client, String commands) {
    Stream.of(commands.split(";"))
        .forEach(command -> assertThat(client.say(command)).doesNotStartWith("-"));
  }
}
