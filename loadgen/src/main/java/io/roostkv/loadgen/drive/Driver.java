package io.roostkv.loadgen.drive;

import static java.util.Objects.requireNonNull;

import io.netty.util.concurrent.EventExecutor;
import io.roostkv.client.Connector;
import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.tools.ClientLoop;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Distributes a stream's requests over many connections, on one thread that allocates nothing per
 * request. Its state is confined to that thread.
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
  private final RequestBuffer buffer;
  private final Request request = new Request();
  private final List<LoadConnection> connections = new ArrayList<>();
  private LatencyStats interval = new LatencyStats();
  private @Nullable Phase phase;
  private int nextConnection;

  Driver(Endpoint endpoint, LoadProfile profile, ErrorCounts errors) {
    this.endpoint = endpoint;
    this.errors = errors;
    this.buffer = new RequestBuffer(profile);
    try {
      for (int i = 0; i < profile.connections(); i++) {
        Connector.connect(clientLoop.bootstrap(), endpoint)
            .thenAcceptAsync(
                channel -> {
                  var connection =
                      new LoadConnection(
                          this,
                          channel,
                          new ReplyChecker(profile, errors),
                          Math.max(profile.depth(), SETUP_DEPTH));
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
          next.start();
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

  void answered(int requests, int misses, long latencyNanos) {
    if (requests > 0 && phase != null) {
      phase.stats.latencyNanos.recordValueWithCount(latencyNanos, requests);
      phase.stats.misses += misses;
      interval.latencyNanos.recordValueWithCount(latencyNanos, requests);
    }
  }

  /** Sends as many requests on a connection as the pipeline depth and the schedule allow. */
  void refill(LoadConnection connection, long nowNanos) {
    Phase current = phase;
    if (current == null || (connection.inFlight() > 0 && !current.schedule.isOpenLoop())) {
      return;
    }
    try {
      while (connection.inFlight() < current.depth && current.next(request, nowNanos)) {
        long word = Values.wordOf(request);
        connection.expect(request.op(), word, current.latencyStart(nowNanos), nowNanos);
        buffer.add(request, word);
      }
    } catch (RuntimeException e) {
      phase = null;
      current.done.completeExceptionally(e);
    }
    buffer.flushTo(connection.channel());
    if (current.isExhausted()) {
      finishIfAnswered(nowNanos);
    }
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
      if (current.nanosUntilDue(nowNanos) > 0) {
        break;
      }
    }
    finishIfAnswered(nowNanos);
    if (phase == current) {
      long untilDue = current.nanosUntilDue(nowNanos);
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
        && (current.isExhausted() || connections.isEmpty())
        && connections.stream().allMatch(connection -> connection.inFlight() == 0)) {
      phase = null;
      current.finish(nowNanos);
    }
  }

  boolean hasLostAll() {
    return CompletableFuture.supplyAsync(connections::isEmpty, loop).join();
  }
}
