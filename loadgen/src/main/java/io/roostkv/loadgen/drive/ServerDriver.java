package io.roostkv.loadgen.drive;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.stream.Request;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Distributes a stream's requests over many connections to a single server. It allocates nothing
 * for a plain GET or SET.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a channel to close.
final class ServerDriver extends Driver {
  private final Endpoint endpoint;
  private final ErrorCounts errors;
  private final Request request = new Request();
  private final List<LoadConnection> connections = new ArrayList<>();
  private @Nullable OrderedSender ordered;
  private int nextConnection;

  ServerDriver(Endpoint endpoint, int count, LoadProfile profile, ErrorCounts errors) {
    this.endpoint = endpoint;
    this.errors = errors;
    try {
      connectOrFail(
          endpoint,
          count,
          channel -> {
            var connection =
                new LoadConnection(this, channel, endpoint.database(), profile, errors);
            channel.pipeline().addLast(connection);
            connections.add(connection);
          });
    } catch (RunFailure e) {
      close();
      throw e;
    }
  }

  @Override
  void prepare(Phase next) {
    ordered = next.ordered ? new OrderedSender(next, connections) : null;
  }

  @Override
  void sendDue(Phase current, long nowNanos) {
    for (int i = 0; i < connections.size(); i++) {
      nextConnection = (nextConnection + 1) % connections.size();
      LoadConnection connection = connections.get(nextConnection);
      if (!dropIfSilent(connection, endpoint, nowNanos)) {
        refill(connection, nowNanos);
      }
      if (nanosUntilDue(current, nowNanos) > 0) {
        break;
      }
    }
  }

  @Override
  void send(Phase current, LoadConnection connection, long nowNanos) {
    if (ordered != null) {
      ordered.send(connection, nowNanos);
    } else if (connection.inFlight() == 0 || current.schedule.isOpenLoop()) {
      sendBatch(current, connection, nowNanos);
    }
  }

  @Override
  boolean hasFinished(Phase current) {
    return ((current.isExhausted() && (ordered == null || !ordered.isWaiting())) || isCutOff())
        && connections.stream().allMatch(connection -> connection.inFlight() == 0);
  }

  @Override
  boolean isCutOff() {
    return connections.isEmpty();
  }

  @Override
  void connectionLost(LoadConnection connection, String reason) {
    if (connections.remove(connection)) {
      errors.lost(reason);
      connection.channel().close();
      finishIfAnswered(System.nanoTime());
    }
  }

  @Override
  void filled(LoadConnection connection, Request set) {
    requireNonNull(ordered).filled(connection, set);
  }

  @Override
  void forgetConnections() {
    connections.clear();
  }

  private void sendBatch(Phase current, LoadConnection connection, long nowNanos) {
    synchronized (current) {
      while (connection.inFlight() < current.depth && current.next(request, nowNanos)) {
        connection.add(request, current.latencyStart(nowNanos), nowNanos);
      }
    }
    connection.flush();
  }
}
