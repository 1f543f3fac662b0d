package io.roostkv.server.cluster.host;

import io.roostkv.server.cluster.AssignedPrimary;
import io.roostkv.server.cluster.NodeRole;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.replication.Replication;
import java.util.OptionalInt;
import java.util.function.BiConsumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Plays a role through the server's replication. */
public record HostRole(Replication replication, CommitGate gate, Journal journal, Keyspace keyspace)
    implements NodeRole {
  @Override
  public void follow(@Nullable AssignedPrimary primary) {
    replication.assign(primary);
  }

  @Override
  public StreamPosition position() {
    return replication.position();
  }

  @Override
  public boolean hasSynchronised() {
    return replication.hasSynchronised();
  }

  @Override
  public boolean isLinkUp() {
    return replication.isLinkUp();
  }

  @Override
  public void onAcknowledged(BiConsumer<Long, StreamPosition> listener) {
    replication.onAcknowledged((link, position) -> listener.accept(link.id(), position));
  }

  @Override
  public void requestAcknowledgements() {
    replication.requestAcknowledgements();
  }

  @Override
  public void requireReplicas(LongConsumer request) {
    gate.setReplicas(request::accept);
    keyspace.markAllWritten(journal::advance);
  }

  @Override
  public boolean setInSyncReplicas(int count) {
    replication.minReplicas().setInSync(OptionalInt.of(count));
    return !replication.minReplicas().areTooFew();
  }

  @Override
  public void stepDown() {
    gate.setReplicas(null);
    replication.minReplicas().setInSync(OptionalInt.empty());
    replication.dropReplicas();
  }
}
