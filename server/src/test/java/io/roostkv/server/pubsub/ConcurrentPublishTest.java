package io.roostkv.server.pubsub;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ConcurrentPublishTest {
  private static final int PUBLISHERS = 4;
  private static final int MESSAGES = 2000;

  @Test
  void aPublisherThatIsHeldUpDelaysNoOtherChannel() throws Exception {
    var pubSub = new PubSub();
    var entered = new CompletableFuture<Boolean>();
    var release = new CompletableFuture<Boolean>();
    pubSub.subscribe(
        new Subscriber(
            () -> {
              entered.complete(true);
              release.join();
            }),
        PubSub.Kind.CHANNEL,
        "slow".getBytes(UTF_8));
    pubSub.subscribe(new Subscriber(() -> {}), PubSub.Kind.PATTERN, "q*".getBytes(UTF_8));

    CompletableFuture<Integer> slow = publishInBackground(pubSub, "slow");
    entered.join();
    try {
      assertEquals(1, publishInBackground(pubSub, "quick").get(1, TimeUnit.MINUTES));
    } finally {
      release.complete(true);
    }
    assertEquals(1, slow.join());
  }

  @Test
  void subscribersAgreeOnTheOrderOfEachChannel() {
    try (RoostServer server = Servers.with("threads=4").start();
        var direct = new RespSocket(server.port());
        var byPattern = new RespSocket(server.port())) {
      direct.say("SUBSCRIBE c0");
      direct.say("SUBSCRIBE c1");
      byPattern.say("PSUBSCRIBE c*");

      Servers.concurrently(
          server.port(),
          PUBLISHERS,
          (publisher, client) ->
              assertThat(
                      client.pipeline(
                          IntStream.range(0, MESSAGES)
                              .mapToObj(i -> List.of("PUBLISH", "c" + i % 2, publisher + ":" + i))
                              .toList()))
                  .allMatch(reply -> reply.number() == 2));

      assertEquals(byChannel(direct, 1), byChannel(byPattern, 2));
    }
  }

  private static CompletableFuture<Integer> publishInBackground(PubSub pubSub, String channel) {
    return CompletableFuture.supplyAsync(
        () -> pubSub.publish(PubSub.Kind.CHANNEL, channel.getBytes(UTF_8), new byte[0], 0),
        Threads.OWN);
  }

  private static Map<String, List<String>> byChannel(RespSocket subscriber, int channelAt) {
    return Stream.generate(subscriber::read)
        .limit(PUBLISHERS * MESSAGES)
        .collect(
            Collectors.groupingBy(
                message -> message.get(channelAt).text(),
                Collectors.mapping(
                    message -> message.get(channelAt + 1).text(), Collectors.toList())));
  }
}
