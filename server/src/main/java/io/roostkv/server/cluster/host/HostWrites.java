package io.roostkv.server.cluster.host;

import io.roostkv.server.cluster.WriteSafety;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;

/** Answers for writes by their positions in the journal. */
public record HostWrites(Journal journal, CommitGate gate, ServerState state)
    implements WriteSafety {
  @Override
  public long position() {
    return journal.position();
  }

  @Override
  public boolean isSafe(long position) {
    return gate.isSafe(position);
  }

  @Override
  public boolean isReplicated(long position) {
    return gate.isReplicated(position);
  }

  @Override
  public boolean commit() {
    return gate.commit();
  }

  @Override
  public boolean isDiskFailing() {
    return state.is(Condition.AOF_FAILING);
  }

  @Override
  public void requestReplication() {
    gate.requestReplication();
  }

  @Override
  public void markReplicated(long position) {
    gate.markReplicated(position);
  }
}
