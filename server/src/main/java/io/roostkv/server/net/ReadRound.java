package io.roostkv.server.net;

import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.server.exec.Dispatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * The connections of one loop that have been read but not yet served. They are served together, so
 * that the cache misses of their keys overlap. None waits for a request that has yet to arrive.
 */
final class ReadRound {
  private static final int MAX_CONNECTIONS = 16;
  // More input than this would leave the cache before its turn.
  private static final int MAX_BYTES = 32 << 10;

  private final Executor loop;
  private final Dispatcher dispatcher;
  private final Runnable endOfReading = this::endOfReading;
  private List<Connection> waiting = new ArrayList<>();
  private @Nullable List<Connection> spare;
  private int bytes;
  private boolean scheduled;

  ReadRound(Executor loop, Dispatcher dispatcher) {
    this.loop = loop;
    this.dispatcher = dispatcher;
  }

  /** Has a connection served by the time that the loop has read all that is ready. */
  void add(Connection connection, int fedBytes) {
    waiting.add(connection);
    bytes += fedBytes;
    if (waiting.size() == MAX_CONNECTIONS || bytes >= MAX_BYTES) {
      serve();
    } else if (!scheduled) {
      scheduled = true;
      try {
        loop.execute(endOfReading);
      } catch (RejectedExecutionException e) {
        // The server is closing, and these connections with it.
      }
    }
  }

  /** Serves the waiting connections now. */
  void serve() {
    // Sending can make TLS read, which adds a connection while these are still being served.
    List<Connection> served = waiting;
    waiting = requireNonNullElseGet(spare, ArrayList::new);
    spare = null;
    bytes = 0;
    try {
      dispatcher.serve(served);
    } finally {
      served.forEach(Connection::markServed);
      served.forEach(Connection::sendReplies);
    }
    served.clear();
    spare = served;
  }

  private void endOfReading() {
    scheduled = false;
    serve();
  }
}
