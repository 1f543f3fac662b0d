package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Phaser;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** CLIENT TRACKING and CLIENT REPLY. */
class TrackingTest {
  private final TestClock clock = new TestClock();
  @AutoClose private final RoostServer server = Servers.with("").clock(clock).start();
  @AutoClose private final RespSocket writer = new RespSocket(server.port());
  @AutoClose private final RespSocket reader = new RespSocket(server.port());

  @BeforeEach
  void useResp3() {
    reader.say("HELLO 3");
  }

  @ParameterizedTest(name = "{0}: {1}")
  @CsvSource(
      delimiter = '|',
      value = {
        "ON | GET a;MGET b c | a b",
        "ON OPTIN | GET a;CLIENT CACHING YES;GET b;GET ab | b",
        "ON OPTIN | CLIENT CACHING YES;MULTI;GET a;GET b;EXEC;GET ab | a b",
        "ON OPTOUT | GET a;CLIENT CACHING NO;GET b | a",
        "ON | EVAL redis.call('get','b') 0 | b",
        "ON | GET a;RESET;HELLO 3 | ''",
        "ON BCAST | PING | a ab b",
        "ON BCAST PREFIX a PREFIX z | GET b | a ab"
      })
  void eachModeHearsOfItsKeys(String mode, String reads, String expected) {
    assertEquals("+OK", reader.say("CLIENT TRACKING " + mode));
    Stream.of(reads.split(";", -1)).forEach(reader::say);
    writer.say("MSET a 1 ab 1 b 1");
    assertEquals(expected, invalidations());
  }

  @Test
  void aKeyIsReportedOnceAndOwnWritesOnlyWithoutNoloop() {
    writer.say("SET a 0");
    reader.say("CLIENT TRACKING ON NOLOOP");
    reader.say("GET a");
    reader.say("SET a 1");
    assertEquals("", invalidations());
    writer.say("SET a 2");
    assertEquals("a", invalidations());
    writer.say("SET a 3");
    assertEquals("", invalidations());
  }

  @Test
  void expiryAndFlushesInvalidate() {
    writer.say("SET a 1 EX 1");
    reader.say("CLIENT TRACKING ON");
    reader.say("GET a");
    clock.advance(Duration.ofSeconds(2));
    assertEquals(List.of("a"), reader.read().get(1).texts());
    writer.say("FLUSHALL");
    assertEquals(">2\r\n$10\r\ninvalidate\r\n_\r\n", reader.read().wire());
  }

  @Test
  void aFullTableInvalidatesWhatItForgets() {
    writer.say("CONFIG SET tracking-table-max-keys 10");
    reader.say("CLIENT TRACKING ON");
    reader.say(
        "MGET" + IntStream.range(0, 100).mapToObj(i -> " k" + i).collect(Collectors.joining()));
    assertThat(invalidations().split(" ", -1)).hasSize(90).doesNotHaveDuplicates();
    assertEquals("10", writer.info("stats").get("tracking_total_keys"));
    reader.say("CLIENT TRACKING OFF");
    assertEquals("0", writer.info("stats").get("tracking_total_keys"));
  }

  @Test
  void aRedirectReachesAResp2SubscriberUntilThatQuits() {
    try (var target = new RespSocket(server.port())) {
      long id = target.call("CLIENT", "ID").number();
      target.say("SUBSCRIBE __redis__:invalidate");
      reader.say("CLIENT TRACKING ON REDIRECT " + id);
      reader.say("MGET a b");
      writer.say("SET a 1");
      assertEquals(List.of("a"), target.read().get(2).texts());
      target.say("QUIT");
      writer.say("SET b 1");
      assertEquals(List.of("tracking-redir-broken", "" + id), reader.read().texts());
    }
  }

  /**
   * The readers cache whatever a reply says, in the order of arrival, while another thread writes.
   */
  @Test
  void noClientIsLeftWithAStaleValue() {
    int rounds = 300;
    var turn = new Phaser(4);
    Servers.concurrently(
        server.port(),
        4,
        (number, client) -> {
          client.say("HELLO 3");
          client.say("CLIENT TRACKING ON");
          try {
            for (int round = 1; round <= rounds; round++) {
              turn.arriveAndAwaitAdvance();
              client.write(number == 0 ? "INCR n\r\n".repeat(5) : "GET n\r\n".repeat(5));
              String cached = readReplies(client, 5, null);
              turn.arriveAndAwaitAdvance();
              client.write("PING\r\n");
              assertThat(readReplies(client, 1, cached)).isIn(null, "" + 5 * round);
            }
          } finally {
            turn.arriveAndDeregister();
          }
        });
  }

  @Test
  void repliesCanBeSkippedOrTurnedOffButPushesCannot() {
    writer.write(
        "CLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\nCLIENT REPLY OFF\r\nINCR n\r\nNOSUCH\r\nBLPOP none 0.001\r\nEVAL 'return 1' 0\r\nGET n\r\nCLIENT REPLY ON\r\nINCR n\r\n");
    assertEquals(
        List.of(":2", "+OK", ":4"),
        Stream.generate(writer::read).limit(3).map(Reply::toString).toList());
    reader.write("CLIENT REPLY OFF\r\nSUBSCRIBE news\r\n");
    assertEquals("subscribe", reader.read().get(0).text());
    writer.say("PUBLISH news hi");
    assertEquals("hi", reader.read().get(2).text());
  }

  /** Returns what is cached afterwards. */
  private static String readReplies(RespSocket client, int replies, String cached) {
    while (replies > 0) {
      Reply next = client.read();
      cached =
          next.type() == '>'
              ? null
              : next.type() == '$' ? next.text() : next.type() == '_' ? "0" : cached;
      replies -= next.type() == '>' ? 0 : 1;
    }
    return cached;
  }

  /** Those for writes that have been acknowledged come before any later reply. */
  private String invalidations() {
    reader.write("PING\r\n");
    return Stream.generate(reader::read)
        .takeWhile(reply -> reply.type() == '>')
        .flatMap(push -> push.get(1).texts().stream())
        .sorted()
        .collect(Collectors.joining(" "));
  }
}
