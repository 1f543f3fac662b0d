package io.roostkv.client;

import io.netty.channel.EventLoop;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A subscription to channels or patterns, on a connection of its own. If the connection breaks, it
 * reconnects and subscribes again, in a cluster at any node; messages published meanwhile are lost.
 */
public final class Subscription implements AutoCloseable {
  private static final long HEARTBEAT_SECONDS = 5;

  /** A message, and the channel that it was published to. */
  public record Message(String channel, Reply payload) {
    public String text() {
      return payload.text();
    }
  }

  private final Router router;
  private final List<List<String>> requests;
  private final Consumer<Message> listener;
  private final Pipeline pipeline;
  private volatile @Nullable Future<?> heartbeat;

  private Subscription(
      ClientEventLoop loop,
      Router router,
      Endpoint endpoint,
      List<List<String>> requests,
      Consumer<Message> listener) {
    this.router = router;
    this.requests = requests;
    this.listener = listener;
    this.pipeline = new Pipeline(loop, endpoint, new Receiver());
  }

  @SuppressWarnings("FutureReturnValueIgnored") // After a failure the pipeline reconnects.
  private CompletableFuture<List<Reply>> start(EventLoop loop) {
    // A subscriber only listens, so without this it would never notice that its server is gone.
    heartbeat =
        loop.scheduleAtFixedRate(
            () -> pipeline.call(List.of("PING")),
            HEARTBEAT_SECONDS,
            HEARTBEAT_SECONDS,
            TimeUnit.SECONDS);
    return pipeline.open().thenCompose(opened -> opened.send(requests));
  }

  /**
   * Returns once the server has confirmed. Each channel or pattern is sent in a command of its own,
   * because the server confirms each name and the pipeline expects one reply per command.
   */
  static Subscription open(
      ClientEventLoop loop,
      Router router,
      String verb,
      String[] names,
      Consumer<Message> listener) {
    if (names.length == 0) {
      throw new IllegalArgumentException("a subscription needs a channel or a pattern");
    }
    List<List<String>> requests = Stream.of(names).map(name -> List.of(verb, name)).toList();
    // Every node of a cluster gets every message, so any that can be reached will do.
    for (Iterator<Endpoint> nodes = router.nodes().iterator(); ; ) {
      try {
        return confirmed(loop, new Subscription(loop, router, nodes.next(), requests, listener));
      } catch (RoostException.NoReply e) {
        if (!nodes.hasNext() || Thread.currentThread().isInterrupted()) {
          throw e;
        }
      }
    }
  }

  private static Subscription confirmed(ClientEventLoop loop, Subscription opened) {
    try {
      loop.await(() -> opened.start(loop.events)).forEach(Reply::orThrow);
    } catch (RuntimeException e) {
      opened.close();
      throw e;
    }
    return opened;
  }

  @Override
  public void close() {
    Optional.ofNullable(heartbeat).ifPresent(beat -> beat.cancel(false));
    pipeline.close();
  }

  private final class Receiver implements Pipeline.Listener {
    private int reconnects;

    @Override
    public boolean shouldReconnect(RoostException failure) {
      return true;
    }

    @Override
    public Endpoint reconnectTo(Endpoint last) {
      List<Endpoint> nodes = router.nodes();
      return nodes.get(Math.floorMod(reconnects++, nodes.size()));
    }

    @Override
    public boolean consumeMessage(Reply reply) {
      if (!reply.isAggregate() || !reply.elements().get(0).text().endsWith("message")) {
        return false;
      }
      List<Reply> parts = reply.elements();
      try {
        listener.accept(
            new Message(parts.get(parts.size() - 2).text(), parts.get(parts.size() - 1)));
      } catch (RuntimeException e) { // A listener that throws must still get later messages.
        Thread.currentThread()
            .getUncaughtExceptionHandler()
            .uncaughtException(Thread.currentThread(), e);
      }
      return true;
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // As above.
    public void reconnected() {
      pipeline.send(requests);
    }
  }
}
