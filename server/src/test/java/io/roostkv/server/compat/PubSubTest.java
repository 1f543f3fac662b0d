package io.roostkv.server.compat;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PubSubTest {
  @AutoClose private final RoostServer server = Servers.with("").start();

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void aSubscriberHearsWhatItWouldFromRedis(int protocol) {
    try (var redis = new RealRedis()) {
      assertEquals(converse(redis.port(), protocol), converse(server.port(), protocol));
    }
  }

  @Test
  void messagesKeepTheirOrderAndNoneFollowsTheUnsubscribe() {
    try (var subscriber = new RespSocket(server.port());
        var publisher = new RespSocket(server.port())) {
      subscriber.say("SUBSCRIBE c");
      var publishing =
          CompletableFuture.supplyAsync(
              () ->
                  publisher.pipeline(
                      IntStream.range(0, 30_000)
                          .mapToObj(i -> List.of("PUBLISH", "c", "" + i))
                          .toList()),
              Threads.OWN);
      int heard = 0;
      for (Reply next = subscriber.read();
          next.get(0).text().equals("message");
          next = subscriber.read()) {
        assertEquals("" + heard, next.get(2).text());
        if (++heard == 100) {
          subscriber.write("UNSUBSCRIBE\r\n");
        }
      }
      assertEquals(heard, publishing.join().stream().mapToLong(Reply::number).sum());
      assertEquals("+PONG", subscriber.say("PING"));
    }
  }

  @Test
  void aSubscriberThatNeverReadsIsDropped() {
    try (var subscriber = new RespSocket(server.port());
        var publisher = new RespSocket(server.port())) {
      subscriber.say("SUBSCRIBE c");
      String megabyte = "x".repeat(1 << 20);
      assertThat(
              IntStream.range(0, 200)
                  .takeWhile(i -> publisher.call("PUBLISH", "c", megabyte).number() == 1)
                  .count())
          .isBetween(31L, 100L);
    }
  }

  private static String converse(int port, int protocol) {
    try (var subscriber = new RespSocket(port);
        var other = new RespSocket(port)) {
      subscriber.say("HELLO " + protocol);
      subscriber.write(
          "UNSUBSCRIBE\r\nSUBSCRIBE a b a\r\nPSUBSCRIBE [ab]*\r\nSSUBSCRIBE a\r\nGET k\r\nPING\r\nPING x\r\n");
      String opening =
          Stream.generate(subscriber::read).limit(9).map(Reply::wire).collect(Collectors.joining());
      List<String> replies =
          Stream.of(
                  "PUBLISH a 1",
                  "PUBLISH bc 2",
                  "PUBLISH z 3",
                  "SPUBLISH a 4",
                  "PUBSUB NUMSUB a z",
                  "PUBSUB NUMPAT",
                  "PUBSUB CHANNELS b*",
                  "PUBSUB SHARDCHANNELS",
                  "PUBSUB CHANNELS a b")
              .map(other::say)
              .toList();
      subscriber.write(
          "UNSUBSCRIBE a z\r\nPUNSUBSCRIBE\r\nSUNSUBSCRIBE\r\nRESET\r\nGET k\r\nQUIT\r\n");
      return opening + replies + subscriber.readToEnd() + other.say("PUBLISH b 5");
    }
  }
}
