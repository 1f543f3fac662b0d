package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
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
  void emptyStreamsCountAgainstTheLimit() {
    Stream.of(
            "XADD trimmed MAXLEN 0 1 f v",
            "COPY trimmed copied",
            "XGROUP CREATE ungrouped g 0 MKSTREAM",
            "XGROUP DESTROY ungrouped g")
        .forEach(client::say);
    assertThat(
            Stream.of("trimmed", "copied", "ungrouped")
                .map(key -> client.call("MEMORY", "USAGE", key).number()))
        .allMatch(bytes -> bytes > 4096 && bytes < 4200);
    client.say("FLUSHALL");
    assertEquals("0", client.info("memory").get("used_memory"));
  }
}
