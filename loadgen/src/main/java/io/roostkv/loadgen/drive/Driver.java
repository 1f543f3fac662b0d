package io.roostkv.loadgen.drive;

import static java.util.Objects.requireNonNull;

import io.netty.util.concurrent.EventExecutor;
import io.roostkv.client.Connector;
import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.tools.ClientLoop;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Distributes a stream's requests over many connections, on one thread that allocates nothing for a
 * plain GET or SET. Its state is confined to that thread.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failures end the phase, or a connection.
final class Driver implements AutoCloseable {
  static final int SETUP_DEPTH = 16;

  private static final long TICK_NANOS = 2_000_000;
  private static final long LEAST_TICK_NANOS = 50_000;

  private final ClientLoop clientLoop = new ClientLoop("loadgen");
  private final EventExecutor loop = clientLoop.executor();
  private final Endpoint endpoint;
  private final ErrorCounts errors;
  private final Request request = new Request();
  private final List<LoadConnection> connections = new ArrayList<>();
  private LatencyStats interval = new LatencyStats();
  private LatencyStats total = new LatencyStats();
  private @Nullable Phase phase;
  private @Nullable OrderedSender ordered;
  private long startCpuNanos;
  private int nextConnection;

  Driver(Endpoint endpoint, int count, LoadProfile profile, ErrorCounts errors) {
    this.endpoint = endpoint;
    this.errors = errors;

    try {
      for (int i = 0; i < count; i++) {
        Connector.connect(clientLoop::bootstrap, endpoint)
            .thenAcceptAsync(
                channel -> {
                  var connection =
                      new LoadConnection(this, channel, endpoint.database(), profile, errors);
                  channel.pipeline().addLast(connection);
                  connections.add(connection);
                },
                loop)
            .join();
      }
    } catch (CompletionException e) {
      close();
      throw new RunFailure(
          "connection "
              + (connections.size() + 1)
              + ": "
              + requireNonNull(e.getCause()).getMessage());
    }
  }

  /** Starts a phase. It ends early if every connection is lost. */
  void run(Phase next) {
    loop.execute(
        () -> {
          phase = next;
          ordered = next.ordered ? new OrderedSender(next, connections) : null;
          total = new LatencyStats();
          startCpuNanos = threadCpuNanos();
          tick(next);
        });
  }

  /** The latencies of the requests answered since the last call. */
  LatencyStats takeInterval() {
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

  @Override
  public void close() {
    loop.execute(connections::clear); // Or closing them would count as a loss.
    clientLoop.close();
  }

  void answered(int requests, int hits, int misses, long latencyNanos) {
    if (requests > 0) {
      total.record(requests, hits, misses, latencyNanos);
      interval.record(requests, hits, misses, latencyNanos);
    }
  }

  void filled(LoadConnection connection, Request set) {
    requireNonNull(ordered).filled(connection, set);
  }

  /**
   * Sends as many requests as the pipeline depth and the schedule allow, now that a connection may
   * have room.
   */
  void refill(LoadConnection connection, long nowNanos) {
    Phase current = phase;
    if (current == null) {
      return;
    }
    try {
      if (ordered != null) {
        ordered.send(connection, nowNanos);
      } else if (connection.inFlight() == 0 || current.schedule.isOpenLoop()) {
        sendBatch(current, connection, nowNanos);
      }
    } catch (RuntimeException e) {
      phase = null;
      current.stop();
      current.done.completeExceptionally(e);
    }
    if (current.isExhausted()) {
      finishIfAnswered(nowNanos);
    }
  }

  private void sendBatch(Phase current, LoadConnection connection, long nowNanos) {
    synchronized (current) {
      while (connection.inFlight() < current.depth && current.next(request, nowNanos)) {
        connection.add(request, current.latencyStart(nowNanos), nowNanos);
      }
    }
    connection.flush();
  }

  void connectionLost(LoadConnection connection, String reason) {
    if (connections.remove(connection)) {
      errors.lost(reason);
      connection.channel().close();
      finishIfAnswered(System.nanoTime());
    }
  }

  /** Sends the requests that are due, and drops connections that have timed out. */
  private void tick(Phase current) {
    long nowNanos = System.nanoTime();
    for (int i = 0; i < connections.size(); i++) {
      nextConnection = (nextConnection + 1) % connections.size();
      LoadConnection connection = connections.get(nextConnection);
      if (connection.silentNanos(nowNanos) > endpoint.timeout().toNanos()) {
        connectionLost(
            connection,
            "no reply from " + endpoint + " in " + endpoint.timeout().toMillis() + " ms");
      } else {
        refill(connection, nowNanos);
      }
      if (nanosUntilDue(current, nowNanos) > 0) {
        break;
      }
    }
    finishIfAnswered(nowNanos);
    if (phase == current) {
      long untilDue = nanosUntilDue(current, nowNanos);
      // Overdue requests need no fast timer: they are sent as replies free up pipeline slots.
      long pauseNanos =
          untilDue > 0 ? Math.max(LEAST_TICK_NANOS, Math.min(untilDue, TICK_NANOS)) : TICK_NANOS;
      loop.schedule(() -> tickIfRunning(current), pauseNanos, TimeUnit.NANOSECONDS);
    }
  }

  private void tickIfRunning(Phase ticking) {
    if (phase == ticking) {
      tick(ticking);
    }
  }

  private void finishIfAnswered(long nowNanos) {
    Phase current = phase;
    if (current != null
        && ((current.isExhausted() && (ordered == null || !ordered.isWaiting()))
            || connections.isEmpty())
        && connections.stream().allMatch(connection -> connection.inFlight() == 0)) {
      phase = null;
      current.finish(total, threadCpuNanos() - startCpuNanos, nowNanos);
    }
  }

  boolean hasLostAll() {
    return CompletableFuture.supplyAsync(connections::isEmpty, loop).join();
  }

  private static long nanosUntilDue(Phase current, long nowNanos) {
    synchronized (current) {
      return current.nanosUntilDue(nowNanos);
    }
  }

  private static long threadCpuNanos() {
    return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
  }
}
