package io.roostkv.server.net;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.netty.channel.Channel;
import io.netty.util.concurrent.EventExecutor;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class AcceptTest {
  private static final int BURST = 50;

  /** A busy loop takes milliseconds a turn, so a turn for each connection would add up. */
  @ParameterizedTest
  @MethodSource("pollingTransports")
  void aBurstOfConnectionsIsAcceptedInOneTurn(Transport transport) {
    var accepted = new AtomicInteger();
    var afterFirstTurn = new CompletableFuture<Integer>();
    try (var loops = EventLoops.start("test", 1, transport.label())) {
      EventExecutor loop = loops.loops().get(0);
      int port =
          loops.listen(
              new Config(Map.of()).get(Settings.BIND),
              0,
              "port",
              new ConnectionLimit(() -> Integer.MAX_VALUE),
              channel -> {
                accepted.incrementAndGet();
                loop.execute(() -> afterFirstTurn.complete(accepted.get()));
              });
      // The loop connects them itself, so all are waiting when it next looks.
      List<RespSocket> burst =
          loop.submit(() -> Stream.generate(() -> new RespSocket(port)).limit(BURST).toList())
              .syncUninterruptibly()
              .getNow();
      assertEquals(BURST, afterFirstTurn.join());
      burst.forEach(RespSocket::close);
    }
  }

  @ParameterizedTest
  @MethodSource("pollingTransports")
  void aFullListenerPausesAndGoesOnWhenThereIsRoom(Transport transport) {
    var accepted = new LinkedBlockingQueue<Channel>();
    try (var loops = EventLoops.start("test", 1, transport.label())) {
      int port =
          loops.listen(
              new Config(Map.of()).get(Settings.BIND),
              0,
              "port",
              new ConnectionLimit(() -> 3),
              accepted::add);
      List<RespSocket> clients = Stream.generate(() -> new RespSocket(port)).limit(5).toList();
      Await.until("three are accepted", () -> accepted.size() >= 3);
      loops.respondWithin(Duration.ofMinutes(1));
      assertEquals(3, accepted.size());
      accepted.stream().toList().forEach(channel -> channel.close().syncUninterruptibly());
      Await.until("the others are accepted", () -> accepted.size() == 5);
      clients.forEach(RespSocket::close);
    }
  }

  /** With io_uring, the kernel does the accepting. */
  static Stream<Transport> pollingTransports() {
    return Transport.available().stream().filter(transport -> transport != Transport.IO_URING);
  }
}
