package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.Servers;
import io.roostkv.server.platform.TestTicker;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** How XREADGROUP CLAIM and consumers' times follow the clock. */
class StreamClaimTest {
  private final TestClock clock = new TestClock();
  private final TestTicker ticker = new TestTicker();
  @AutoClose private final ServerInstance server = Servers.start("", clock, ticker);
  @AutoClose private final RespSocket client = new RespSocket(server.port());
  @AutoClose private final RespSocket first = new RespSocket(server.port());
  @AutoClose private final RespSocket second = new RespSocket(server.port());

  @BeforeEach
  void deliverTwoEntries() {
    Stream.of("XADD s 1 f v", "XADD s 2 f v", "XGROUP CREATE s g 0").forEach(client::say);
    client.say("XREADGROUP GROUP g ada STREAMS s >");
  }

  @Test
  void theLongestIdleComeFirstAndThenTheNew() {
    advance(100);
    Stream.of("XCLAIM s g ada 0 1", "XADD s 3 f v").forEach(client::say);
    advance(50);
    assertEquals(
        "[[s, [[2-0, [f, v], :150, :1], [1-0, [f, v], :50, :2], [3-0, [f, v], :0, :0]]]]",
        client.say("XREADGROUP GROUP g bob CLAIM 50 STREAMS s >"));
  }

  @Test
  void anEntryThatBecomesIdleWakesTheNextInTheQueue() {
    advance(400);
    block(first, "XREADGROUP GROUP g bob BLOCK 300 CLAIM 1000 STREAMS s >", 1);
    block(second, "XREADGROUP GROUP g cy BLOCK 0 CLAIM 1000 COUNT 1 STREAMS s >", 2);
    advance(300);
    assertThat(first.read().elements()).isEmpty();
    advance(300);
    assertEquals("[[s, [[1-0, [f, v], :1000, :1]]]]", second.read().toString());
  }

  @Test
  void aPatientWaiterDoesNotHoldUpAnImpatientOne() {
    block(first, "XREADGROUP GROUP g bob BLOCK 0 CLAIM 5000 STREAMS s >", 1);
    block(second, "XREADGROUP GROUP g cy BLOCK 0 CLAIM 10 COUNT 1 STREAMS s >", 2);
    advance(10);
    assertEquals("[[s, [[1-0, [f, v], :10, :1]]]]", second.read().toString());
    client.say("XNACK s g FAIL IDS 1 2");
    assertEquals("[[s, [[2-0, [f, v], :" + clock.millis() + ", :1]]]]", first.read().toString());
  }

  @Test
  void anEntryThatIsDeliveredDuringTheWaitWakesItLater() {
    client.say("XACK s g 1 2");
    block(first, "XREADGROUP GROUP g bob BLOCK 0 CLAIM 70 STREAMS s >", 1);
    client.say("XCLAIM s g ada 0 2 FORCE RETRYCOUNT 5");
    advance(70);
    assertEquals("[[s, [[2-0, [f, v], :70, :5]]]]", first.read().toString());
  }

  @Test
  void newEntriesWaitWhileOneCallCannotClaimAllIdleOnes() {
    client.pipeline(Collections.nCopies(10_000, List.of("XADD", "s", "3-*", "f", "v")));
    Stream.of("XREADGROUP GROUP g ada STREAMS s >", "XADD s 4 f v").forEach(client::say);
    advance(10);
    List<String> read = List.of("XREADGROUP GROUP g bob CLAIM 10 STREAMS s >".split(" "));
    assertThat(client.pipeline(List.of(read, read)))
        .map(reply -> reply.get(0).get(1).elements().size())
        .containsExactly(10_000, 3);
  }

  @Test
  void aConsumerIsActiveOnlyWhenItGetsAnotherEntry() {
    advance(30);
    client.say("XREADGROUP GROUP g ada STREAMS s 0");
    client.say("XREADGROUP GROUP g bob STREAMS s >");
    advance(5);
    assertEquals(
        "[[name, ada, pending, :2, idle, :5, inactive, :35], [name, bob, pending, :0, idle, :5, inactive, :-1]]",
        client.say("XINFO CONSUMERS s g"));
  }

  private void block(RespSocket waiter, String command, int blocked) {
    waiter.write(RespSocket.encode(List.of(command.split(" "))));
    Await.until(
        "the client is blocked",
        () -> client.info("clients").get("blocked_clients").equals(Integer.toString(blocked)));
    client.say("XLEN s"); // This waits for the key's lock, under which the alarm is set.
  }

  private void advance(long millis) {
    clock.advance(Duration.ofMillis(millis));
    ticker.advance(Duration.ofMillis(millis));
  }
}
