package io.roostkv.loadgen.drive;

import static java.util.Objects.requireNonNull;

import io.netty.channel.Channel;
import io.netty.util.concurrent.EventExecutor;
import io.roostkv.client.Connector;
import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.tools.ClientLoop;
import java.lang.management.ManagementFactory;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One thread that plays phases and records their latencies. A subclass decides which connection
 * carries each request. Its state is confined to that thread.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failures end the phase, or a connection.
abstract class Driver implements AutoCloseable {
  static final int SETUP_DEPTH = 16;

  private static final long TICK_NANOS = 2_000_000;
  private static final long LEAST_TICK_NANOS = 50_000;

  private final ClientLoop clientLoop = new ClientLoop("loadgen");
  final EventExecutor loop = clientLoop.executor();
  private LatencyStats interval = new LatencyStats();
  private LatencyStats total = new LatencyStats();
  private @Nullable Phase phase;
  private long startCpuNanos;

  /** Gets ready for a phase. */
  abstract void prepare(Phase next);

  /** Sends the requests that are due, and drops connections that have timed out. */
  abstract void sendDue(Phase current, long nowNanos);

  /** Sends as much as the pipeline depth and the schedule allow, now that one may have room. */
  abstract void send(Phase current, LoadConnection connection, long nowNanos);

  /** Whether no request is in flight, and no more can be sent in this phase. */
  abstract boolean hasFinished(Phase current);

  /** Whether the run cannot go on, for lack of connections. */
  abstract boolean isCutOff();

  abstract void connectionLost(LoadConnection connection, String reason);

  /** Notes a SET that a connection has added after a miss. */
  abstract void filled(LoadConnection connection, Request set);

  /** Forgets the connections, so that closing them does not count as a loss. */
  abstract void forgetConnections();

  /** Starts a phase. It ends early if every connection is lost. */
  final void run(Phase next) {
    loop.execute(
        () -> {
          phase = next;
          prepare(next);
          total = new LatencyStats();
          startCpuNanos = threadCpuNanos();
          tick(next);
        });
  }

  /** The latencies of the requests answered since the last call. */
  final LatencyStats takeInterval() {
    var fresh = new LatencyStats();
    return CompletableFuture.supplyAsync(
            () -> {
              LatencyStats taken = interval;
              interval = fresh;
              return taken;
            },
            loop)
        .join();
  }

  final boolean hasLostAll() {
    return CompletableFuture.supplyAsync(this::isCutOff, loop).join();
  }

  @Override
  public final void close() {
    loop.execute(this::forgetConnections);
    clientLoop.close();
  }

  final CompletableFuture<Channel> connect(Endpoint endpoint) {
    return Connector.connect(clientLoop::bootstrap, endpoint);
  }

  /** Opens a run's first connections, and gives each to {@code taker} on the driver's thread. */
  final void connectOrFail(Endpoint endpoint, int count, Consumer<Channel> taker) {
    for (int i = 1; i <= count; i++) {
      try {
        connect(endpoint).thenAcceptAsync(taker, loop).join();
      } catch (CompletionException e) {
        throw new RunFailure("connection " + i + ": " + requireNonNull(e.getCause()).getMessage());
      }
    }
  }

  final void answered(int requests, int hits, int misses, long latencyNanos) {
    if (requests > 0) {
      total.record(requests, hits, misses, latencyNanos);
      interval.record(requests, hits, misses, latencyNanos);
    }
  }

  /** Goes on with the phase, now that a connection may have room. */
  final void refill(LoadConnection connection, long nowNanos) {
    Phase current = phase;
    if (current == null) {
      return;
    }
    try {
      send(current, connection, nowNanos);
    } catch (RuntimeException e) {
      abort(current, e);
    }
    if (current.isExhausted()) {
      finishIfAnswered(nowNanos);
    }
  }

  final void finishIfAnswered(long nowNanos) {
    Phase current = phase;
    if (current != null && hasFinished(current)) {
      phase = null;
      current.finish(total, threadCpuNanos() - startCpuNanos, nowNanos);
    }
  }

  /** Drops a connection that has been silent for too long, and tells whether it did. */
  final boolean dropIfSilent(LoadConnection connection, Endpoint endpoint, long nowNanos) {
    boolean silent = connection.silentNanos(nowNanos) > endpoint.timeout().toNanos();
    if (silent) {
      connectionLost(
          connection, "no reply from " + endpoint + " in " + endpoint.timeout().toMillis() + " ms");
    }
    return silent;
  }

  static long nanosUntilDue(Phase current, long nowNanos) {
    synchronized (current) {
      return current.nanosUntilDue(nowNanos);
    }
  }

  private void abort(Phase current, RuntimeException cause) {
    phase = null;
    current.stop();
    current.done.completeExceptionally(cause);
  }

  private void tick(Phase current) {
    if (phase != current) {
      return;
    }
    long nowNanos = System.nanoTime();
    try {
      sendDue(current, nowNanos);
    } catch (RuntimeException e) {
      abort(current, e);
    }
    finishIfAnswered(nowNanos);
    if (phase == current) {
      long untilDue = nanosUntilDue(current, nowNanos);
      // Overdue requests need no fast timer: they are sent as replies free up pipeline slots.
      long pauseNanos =
          untilDue > 0 ? Math.max(LEAST_TICK_NANOS, Math.min(untilDue, TICK_NANOS)) : TICK_NANOS;
      loop.schedule(() -> tick(current), pauseNanos, TimeUnit.NANOSECONDS);
    }
  }

  private static long threadCpuNanos() {
    return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
  }
}
