package io.roostkv.client;

import static java.util.Objects.requireNonNull;

import io.netty.channel.EventLoop;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Takes commands from any thread and writes them to a {@link CommandHandler}. Commands that queue
 * up while the event loop is busy go out in one write, so concurrent callers are pipelined
 * automatically.
 *
 * <p>If its {@link Listener} asks for it, a broken connection is reopened with exponential backoff.
 * New commands wait meanwhile, up to the timeout.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The scheduled tasks deal with their own failures.
final class Pipeline {
  private static final long MIN_BACKOFF_MILLIS = 20;
  private static final long MAX_BACKOFF_MILLIS = 2000;

  /** Callbacks for the owner of a pipeline. All run on the event loop. */
  interface Listener {
    /** Whether to reconnect after this failure. If not, the pipeline closes. */
    boolean shouldReconnect(RoostException failure);

    /**
     * Sees each reply first, and returns true to consume one that answers no command, such as a
     * pub/sub message.
     */
    default boolean consumeMessage(Reply reply) {
      return false;
    }

    /** Where to make the next attempt to reconnect. */
    default Endpoint reconnectTo(Endpoint last) {
      return last;
    }

    default void reconnected() {}
  }

  private final EventLoop loop;
  private final Set<Pipeline> openPipelines;
  private final Listener listener;
  private final Queue<CommandBatch> waiting = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean flushIsDue = new AtomicBoolean();
  private volatile Endpoint endpoint;
  private volatile @Nullable RoostException ended;
  private @Nullable CommandHandler handler;
  private @Nullable Future<?> watchdog;
  private String lastFailure = "";
  private long backoffMillis = MIN_BACKOFF_MILLIS;

  Pipeline(ClientEventLoop loop, Endpoint endpoint, Listener listener) {
    this.loop = loop.events;
    this.openPipelines = loop.pipelines;
    this.endpoint = endpoint;
    this.listener = listener;
  }

  /** Makes the first connection, which is not retried: a wrong address should show at once. */
  CompletableFuture<Pipeline> open() {
    long tickNanos = Math.max(1_000_000, Math.min(endpoint.timeout.toNanos() / 10, 100_000_000));
    return CompletableFuture.supplyAsync(this::connect, loop)
        .thenCompose(Function.identity())
        .thenApply(
            opened -> {
              openPipelines.add(this);
              watchdog =
                  loop.scheduleAtFixedRate(
                      this::checkTimeouts, tickNanos, tickNanos, TimeUnit.NANOSECONDS);
              Optional.ofNullable(ended).ifPresent(this::end);
              return this;
            });
  }

  CompletableFuture<List<Reply>> send(List<? extends List<?>> commands) {
    return send(commands, reply -> {});
  }

  /** {@code onReply} runs on the loop for each reply, before the next is read. */
  CompletableFuture<List<Reply>> send(List<? extends List<?>> commands, Consumer<Reply> onReply) {
    return send(new CommandBatch(RequestEncoder.encodeAll(commands), onReply));
  }

  CompletableFuture<List<Reply>> send(CommandBatch batch) {
    waiting.add(batch);
    if (ended != null) {
      failWaiting();
    } else if (flushIsDue.compareAndSet(false, true)) {
      onLoop(this::flush);
    }
    return batch.result();
  }

  CompletableFuture<Reply> call(List<?> command) {
    return send(List.of(command)).thenApply(replies -> replies.get(0));
  }

  /** Only for the event loop. */
  boolean isConnected() {
    return handler != null;
  }

  void close() {
    end(new RoostException.NoReply("the connection to " + endpoint + " has been closed", null));
  }

  private CompletableFuture<CommandHandler> connect() {
    return CommandHandler.open(loop, endpoint, listener::consumeMessage, this::onDisconnect)
        .thenApply(opened -> handler = opened);
  }

  private void flush() {
    flushIsDue.set(false);
    if (handler != null) {
      handler.send(waiting);
    }
  }

  private void onDisconnect(Throwable cause) {
    handler = null;
    lastFailure = Connector.reasonOf(cause);
    if (ended != null) {
      return;
    }
    if (cause instanceof RoostException failure && !listener.shouldReconnect(failure)) {
      end(failure);
      return;
    }
    // Jitter keeps the clients of a restarted server from all coming back at once.
    long pause = ThreadLocalRandom.current().nextLong(backoffMillis / 2, backoffMillis + 1);
    backoffMillis = Math.min(2 * backoffMillis, MAX_BACKOFF_MILLIS);
    loop.schedule(this::reconnect, pause, TimeUnit.MILLISECONDS);
  }

  private void reconnect() {
    endpoint = listener.reconnectTo(endpoint);
    connect()
        .whenComplete(
            (opened, failure) -> {
              if (failure != null) {
                onDisconnect(failure);
              } else if (ended != null) {
                opened.disconnect("closed", null);
              } else {
                listener.reconnected();
                flush();
              }
            });
  }

  private void checkTimeouts() {
    if (handler != null) {
      // The backoff shrinks while a connection stays up. Resetting it on every connect would hammer
      // a server that accepts and hangs up.
      backoffMillis = Math.max(MIN_BACKOFF_MILLIS, backoffMillis / 2);
      handler.disconnectIfTimedOut();
    }
    for (CommandBatch oldest;
        handler == null
            && (oldest = waiting.peek()) != null
            && oldest.isOlderThan(endpoint.timeout); ) {
      waiting.remove(oldest);
      oldest.fail(
          new RoostException.NoReply(
              "not sent, as " + endpoint + " is unreachable: " + lastFailure, null));
    }
  }

  private void end(RoostException reason) {
    ended = reason;
    openPipelines.remove(this);
    failWaiting();
    onLoop(
        () -> {
          if (watchdog != null) {
            watchdog.cancel(false);
          }
          if (handler != null) {
            handler.disconnect(String.valueOf(reason.getMessage()), null);
          }
        });
  }

  private void failWaiting() {
    for (CommandBatch next; (next = waiting.poll()) != null; ) {
      next.fail(requireNonNull(ended));
    }
  }

  private void onLoop(Runnable task) {
    try {
      loop.execute(task);
    } catch (RejectedExecutionException e) {
      ended = new RoostException.NoReply("the client has been closed", e);
      failWaiting();
    }
  }
}
