package io.roostkv.server.net;

import io.roostkv.server.command.ReplyGate;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;

/**
 * One loop's group commit. Connections whose replies acknowledge writes wait here until the loop
 * has read all that is ready, and then one write to the log serves them all.
 */
final class Committer {
  private final Executor loop;
  private final ReplyGate gate;
  private List<Connection> waiting = new ArrayList<>();

  Committer(Executor loop, ReplyGate gate) {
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
    List<Connection> served = waiting;
    waiting = new ArrayList<>();
    boolean safe = gate.commit();
    served.forEach(connection -> connection.committed(safe));
  }
}
