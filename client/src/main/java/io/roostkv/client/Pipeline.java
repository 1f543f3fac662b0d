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
 * Takes commands from any thread and writes them to a {@link Link}. Whatever gathers while the loop
 * is busy leaves in one write, so concurrent callers are pipelined without asking.
 *
 * <p>If it reconnects, it does so with growing pauses. Commands wait meanwhile, up to the timeout.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The scheduled tasks deal with their own failures.
final class Pipeline {
  private static final long FIRST_PAUSE_MILLIS = 20;
  private static final long LONGEST_PAUSE_MILLIS = 2000;

  /** What a pipeline's owner may add to it. All of it is called on the loop. */
  interface Owner {
    /** Whether to connect again after this. If not, the pipeline closes. */
    boolean survives(RoostException failure);

    /** Is offered each reply first, and takes those that answer no command. */
    default boolean takes(Reply reply) {
      return false;
    }

    default void reconnected() {}
  }

  private final EventLoop loop;
  private final Set<Pipeline> siblings;
  private final Endpoint endpoint;
  private final Owner owner;
  private final Queue<Exchange> waiting = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean flushIsDue = new AtomicBoolean();
  private volatile @Nullable RoostException ended;
  private @Nullable Link link;
  private @Nullable Future<?> watchdog;
  private String lastFailure = "";
  private long pauseMillis = FIRST_PAUSE_MILLIS;

  Pipeline(Loop loop, Endpoint endpoint, Owner owner) {
    this.loop = loop.events;
    this.siblings = loop.pipelines;
    this.endpoint = endpoint;
    this.owner = owner;
  }

  /** Makes the first connection, which is not retried: a wrong address should show at once. */
  CompletableFuture<Pipeline> open() {
    long tickNanos = Math.max(1_000_000, Math.min(endpoint.timeout.toNanos() / 10, 100_000_000));
    return CompletableFuture.supplyAsync(this::dial, loop)
        .thenCompose(Function.identity())
        .thenApply(
            opened -> {
              siblings.add(this);
              watchdog =
                  loop.scheduleAtFixedRate(
                      this::failOverdue, tickNanos, tickNanos, TimeUnit.NANOSECONDS);
              Optional.ofNullable(ended).ifPresent(this::end);
              return this;
            });
  }

  CompletableFuture<List<Reply>> send(List<? extends List<?>> commands) {
    return send(commands, reply -> {});
  }

  /** {@code onReply} runs on the loop for each reply, before the next is read. */
  CompletableFuture<List<Reply>> send(List<? extends List<?>> commands, Consumer<Reply> onReply) {
    var exchange = new Exchange(commands, onReply);
    waiting.add(exchange);
    if (ended != null) {
      failWaiting();
    } else if (flushIsDue.compareAndSet(false, true)) {
      onLoop(this::flush);
    }
    return exchange.result();
  }

  CompletableFuture<Reply> call(List<?> command) {
    return send(List.of(command)).thenApply(replies -> replies.get(0));
  }

  void close() {
    end(new RoostException.NoReply("the connection to " + endpoint + " has been closed", null));
  }

  private CompletableFuture<Link> dial() {
    return Link.open(loop, endpoint, owner::takes, this::broke).thenApply(opened -> link = opened);
  }

  private void flush() {
    flushIsDue.set(false);
    if (link != null) {
      link.send(waiting);
    }
  }

  private void broke(Throwable cause) {
    link = null;
    lastFailure = Dialer.reasonOf(cause);
    if (ended != null) {
      return;
    }
    if (cause instanceof RoostException failure && !owner.survives(failure)) {
      end(failure);
      return;
    }
    // Jitter keeps the clients of a restarted server from all coming back at once.
    long pause = ThreadLocalRandom.current().nextLong(pauseMillis / 2, pauseMillis + 1);
    pauseMillis = Math.min(2 * pauseMillis, LONGEST_PAUSE_MILLIS);
    loop.schedule(this::reconnect, pause, TimeUnit.MILLISECONDS);
  }

  private void reconnect() {
    dial()
        .whenComplete(
            (opened, failure) -> {
              if (failure != null) {
                broke(failure);
              } else if (ended != null) {
                opened.breakOff("closed", null);
              } else {
                owner.reconnected();
                flush();
              }
            });
  }

  private void failOverdue() {
    if (link != null) {
      // Only a lasting link counts, or a server that accepts and hangs up would be hammered.
      pauseMillis = Math.max(FIRST_PAUSE_MILLIS, pauseMillis / 2);
      link.breakIfOverdue();
    }
    for (Exchange oldest;
        link == null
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
    siblings.remove(this);
    failWaiting();
    onLoop(
        () -> {
          if (watchdog != null) {
            watchdog.cancel(false);
          }
          if (link != null) {
            link.breakOff(String.valueOf(reason.getMessage()), null);
          }
        });
  }

  private void failWaiting() {
    for (Exchange next; (next = waiting.poll()) != null; ) {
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
