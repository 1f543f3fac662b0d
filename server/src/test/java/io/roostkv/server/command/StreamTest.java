package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What the comparison with Redis leaves out: the clock, and trimming that is approximate. */
class StreamTest {
  private final TestClock clock = new TestClock();
  @AutoClose private final RoostServer server = Servers.with("").clock(clock).start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void idsFollowTheClockButNeverGoBack() {
    long now = clock.millis();
    assertEquals(
        List.of(now + "-0", now + "-1"),
        List.of(client.say("XADD s * f v"), client.say("XADD s * f v")));
    client.say("XADD s " + (now + 10) + "-5 f v");
    assertEquals((now + 10) + "-6", client.say("XADD s * f v"));
    clock.advance(Duration.ofMillis(11));
    assertEquals((now + 11) + "-0", client.say("XADD s * f v"));
  }

  @Test
  void anEntryIsClaimedOnceItHasBeenIdleForLongEnough() {
    Stream.of("XADD s 1 f v", "XGROUP CREATE s g 0", "XREADGROUP GROUP g ada STREAMS s >")
        .forEach(client::say);
    clock.advance(Duration.ofMillis(999));
    assertEquals("[[1-0, ada, :999, :1]]", client.say("XPENDING s g - + 9"));
    assertEquals("[]", client.say("XCLAIM s g bob 1000 1"));
    clock.advance(Duration.ofMillis(1));
    assertEquals("[0-0, [[1-0, [f, v]]], []]", client.say("XAUTOCLAIM s g bob 1000 0"));
    assertEquals("[[1-0, bob, :0, :2]]", client.say("XPENDING s g - + 9"));
  }

  @Test
  void approximateTrimmingKeepsAtMostANodeTooMuch() {
    client.pipeline(Collections.nCopies(1000, List.of("XADD", "small", "*", "f", "v")));
    assertEquals(
        List.of(":200", ":200"),
        List.of(
            client.say("XTRIM small MAXLEN ~ 555 LIMIT 250"),
            client.say("XTRIM small MAXLEN ~ 555")));
    client.pipeline(
        Collections.nCopies(
            30, List.of("XADD", "large", "MAXLEN", "~", "10", "*", "f", "v".repeat(5000))));
    assertEquals(":10", client.say("XLEN large"));
  }

  @Test
  void entriesKeepTheirNamesBeyondTheSchemasThatAreShared() {
    IntStream.rangeClosed(1, 20).forEach(i -> client.say("XADD s " + i + " name" + i + " v"));
    assertEquals(
        IntStream.rangeClosed(1, 20)
            .mapToObj(i -> "[" + i + "-0, [name" + i + ", v]]")
            .toList()
            .toString(),
        client.say("XRANGE s - +"));
  }

  @Test
  void aSmallStreamLivesInItsRecordWithItsGroups() {
    Stream.of("XADD s 1 f v", "XGROUP CREATE s g 0", "XREADGROUP GROUP g ada STREAMS s >")
        .forEach(client::say);
    assertThat(client.call("MEMORY", "USAGE", "s").number()).isLessThan(256);
  }

  @Test
  void aStreamKeepsItsDeadlineAndItsCountersWhenItOutgrowsItsRecord() {
    Stream.of("XADD s 1 f v", "XDEL s 1", "EXPIRE s 100", "XGROUP CREATE s g 0")
        .forEach(client::say);
    client.pipeline(Collections.nCopies(500, List.of("XADD", "s", "2-*", "f", "v")));
    client.say("XTRIM s MAXLEN 0");
    Map<String, Reply> info = client.call("XINFO", "STREAM", "s").fields();
    assertEquals(
        "[:0, 2-499, 1-0, :501, :1]",
        Stream.of("length", "last-generated-id", "max-deleted-entry-id", "entries-added", "groups")
            .map(info::get)
            .toList()
            .toString());
    assertEquals(":100", client.say("TTL s"));
    client.say("FLUSHALL");
    assertEquals("0", client.info("memory").get("used_memory"));
  }

  @Test
  void aConsumerThatFindsNothingIsSeenButWritesNothing() {
    client.say("XGROUP CREATE s g 0 MKSTREAM");
    assertEquals("nil", client.say("XREADGROUP GROUP g ada STREAMS s >"));
    clock.advance(Duration.ofSeconds(5));
    assertEquals(
        "[[name, ada, pending, :0, idle, :5000, inactive, :-1]]",
        client.say("XINFO CONSUMERS s g"));
    client.say("WATCH s");
    client.say("XREADGROUP GROUP g ada STREAMS s >");
    client.say("MULTI");
    client.say("XINFO CONSUMERS s g");
    assertEquals("[[[name, ada, pending, :0, idle, :0, inactive, :-1]]]", client.say("EXEC"));
  }

  @Test
  void aBlockedReaderGetsAllThatHasComeToAllItsStreams() {
    try (var reader = new RespSocket(server.port())) {
      reader.write("XREAD BLOCK 0 STREAMS a b $ $\r\n");
      Await.until("it blocks", () -> client.info("clients").get("blocked_clients").equals("1"));
      client.say("MULTI");
      client.pipeline(Collections.nCopies(1500, List.of("XADD", "a", "*", "f", "v")));
      client.say("XADD b * f v");
      client.say("EXEC");
      assertThat(reader.read().elements())
          .extracting(stream -> stream.get(0) + " " + stream.get(1).elements().size())
          .containsExactly("a 1500", "b 1");
    }
  }

  @Test
  void aScriptsReadDoesNotBlock() {
    assertEquals("nil", client.say("EVAL return(redis.call('xread','block',0,'streams','s',0)) 0"));
  }

  @Test
  void entriesThatAreHandedBackHaveNoConsumerEvenInACopy() {
    Stream.of(
            "XADD s 1 f v",
            "XGROUP CREATE s g 0",
            "XREADGROUP GROUP g ada STREAMS s >",
            "XNACK s g FAIL IDS 1 1")
        .forEach(client::say);
    client.call("RESTORE", "copy", "0", client.call("DUMP", "s").text());
    assertEquals(
        "[[name, ada, pending, :0, idle, :0, inactive, :0]]", client.say("XINFO CONSUMERS copy g"));
    assertEquals("[[1-0, , :-1, :1]]", client.say("XPENDING copy g - + 9"));
  }

  @Test
  void aNackedEntryInRedis7sTypeStillHasNoConsumer() {
    // This dump gives the entry to a consumer with the empty name and a seen time of 0.
    byte[] dump =
        HexFormat.of()
            .parseHex(
                "130110000000000000000100000000000000001d1d0000000a0001010001010181660200010201000100018176020401ff010100010000000101016701000101000000000000000100000000000000000000000000000000010200000000000000000001000000000000000100000000000000000361646118c32cd6a2010000000a00f49b1fdb21a3ce44");
    client.call("RESTORE", "s", "0", new String(dump, ISO_8859_1));
    assertEquals("[[1-0, , :-1, :1]]", client.say("XPENDING s g - + 9"));
    assertEquals(1, client.call("XINFO", "CONSUMERS", "s", "g").elements().size());
  }
}
