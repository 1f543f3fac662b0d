package io.roostkv.server.net;

import io.roostkv.server.command.ReplyGate;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * One loop's group commit. Connections whose replies acknowledge writes wait here until the loop
 * has read all that is ready, and then one write to the log serves them all.
 */
final class Committer {
  private static final long RETRY_MILLIS = 5;

  private final ScheduledExecutorService loop;
  private final ReplyGate gate;
  private List<Connection> waiting = new ArrayList<>();

  Committer(ScheduledExecutorService loop, ReplyGate gate) {
    this.loop = loop;
    this.gate = gate;
  }

  void hold(Connection connection) {
    if (waiting.isEmpty()) {
      loop.execute(this::commit);
    }
    waiting.add(connection);
  }

  private void commit() {
    if (gate.isPreparing()) {
      Future<?> unused = loop.schedule(this::commit, RETRY_MILLIS, TimeUnit.MILLISECONDS);
      return;
    }
    List<Connection> served = waiting;
    waiting = new ArrayList<>();
    boolean safe = gate.commit();
    served.forEach(connection -> connection.committed(safe));
  }
}
