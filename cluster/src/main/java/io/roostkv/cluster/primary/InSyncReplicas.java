package io.roostkv.cluster.primary;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.journal.WriteSafety;
import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * Lets replies out once every in-sync replica has the writes that they show, and decides which
 * replicas those are. This is Kafka's scheme. Thread-safe.
 *
 * <p>Invariant: replies wait for every replica that the topology lists as in sync, or that a
 * pending request could add to that list. So replies start to wait for a replica before the primary
 * asks to add it, and stop only after Raft has removed it. A primary that has been replaced gets no
 * acknowledgement from its successor, and Raft will not remove the successor for it. It therefore
 * confirms no write, even if its clock is wrong.
 *
 * <p>The lease is checked when a command is admitted. That suffices for a read, whose request had
 * arrived by then. For a write it is checked again before the write counts as replicated. A new
 * primary reveals nothing until its replicas have all that it has. Replicas may get a write before
 * the primary's own disk has it, and so stay in sync if that disk fails.
 */
public final class InSyncReplicas {
  private static final int MAX_CHECKPOINTS = 1024;

  /** The writes up to a journal position are all in the stream before {@code end}. */
  private record Checkpoint(long position, StreamPosition end) {}

  private final String primary;
  private final WriteSafety writes;
  private final Supplier<StreamPosition> streamEnd;
  private final BooleanSupplier hasLease;
  private final Ticker ticker;
  private final Supplier<Duration> maxLag;

  @GuardedBy("this")
  private final Map<String, ReplicaState> replicas = new HashMap<>();

  @GuardedBy("this")
  private final Deque<Checkpoint> checkpoints = new ArrayDeque<>();

  @GuardedBy("this")
  private boolean closed;

  public InSyncReplicas(
      String primary,
      WriteSafety writes,
      Supplier<StreamPosition> streamEnd,
      BooleanSupplier hasLease,
      Ticker ticker,
      Supplier<Duration> maxLag) {
    this.primary = primary;
    this.writes = writes;
    this.streamEnd = streamEnd;
    this.hasLease = hasLease;
    this.ticker = ticker;
    this.maxLag = maxLag;
  }

  /**
   * Records which connection belongs to a replica, unless the replica has restarted since it had
   * this incarnation.
   */
  public synchronized void link(String nodeId, long incarnation, long sessionId) {
    ReplicaState replica = replicas.get(nodeId);
    if (replica != null && replica.incarnation == incarnation) {
      replica.sessionId = sessionId;
    }
  }

  public synchronized void acknowledge(long sessionId, StreamPosition position) {
    for (ReplicaState replica : replicas.values()) {
      if (replica.sessionId == sessionId) {
        replica.acknowledge(position);
      }
    }
    release();
  }

  public synchronized boolean hasAcknowledged(String nodeId, StreamPosition position) {
    ReplicaState replica = replicas.get(nodeId);
    return replica != null && replica.has(position);
  }

  /**
   * Asks for the writes up to {@code position} to be confirmed once all required replicas have
   * them.
   */
  public synchronized void request(long position) {
    if (writes.isReplicated(position)) {
      return;
    }
    StreamPosition end = streamEnd.get();
    Checkpoint last = checkpoints.peekLast();
    if (last != null && !last.end.id().equals(end.id())) {
      checkpoints.clear(); // The stream has started again, and nobody will reach these.
    } else if (last != null && last.position >= position) {
      release();
      return;
    } else if (checkpoints.size() == MAX_CHECKPOINTS) {
      checkpoints.removeLast();
    }
    checkpoints.add(new Checkpoint(position, end));
    release();
  }

  /**
   * Brings this up to date with the topology and the time, and returns the change to ask for if the
   * in-sync set is wrong. The first call must come before the first request.
   */
  public synchronized Optional<Change> review(Topology topology) {
    Group group = topology.groupOf(primary);
    List<Node> members = topology.replicasOf(group);
    replicas.keySet().retainAll(members.stream().map(Node::id).toList());
    StreamPosition end = streamEnd.get();
    var wanted = new HashSet<>(Set.of(primary));
    boolean mustWithdraw = false;
    for (Node member : members) {
      boolean isListed = group.inSync().contains(member.id());
      ReplicaState replica = stateOf(member, isListed);
      if (replica.keepsUp(end, ticker.nanos(), maxLag.get())
          && !member.failed()
          && !member.leaving()) {
        replica.require(end);
        if (isListed || replica.hasAllAcknowledgedWrites()) {
          wanted.add(member.id());
          replica.proposedAt = group.revision();
        }
      } else if (!isListed) {
        // A request to add this replica may still take effect, so it stays required until a later
        // revision of the group has made that request void.
        if (replica.proposedAt == group.revision()) {
          mustWithdraw = true;
        } else {
          replica.release();
        }
      }
    }
    release();
    return wanted.equals(group.inSync()) && !mustWithdraw
        ? Optional.empty()
        : Optional.of(new Change.SetInSync(group.id(), group.revision(), wanted));
  }

  /** Lets no more replies out. */
  public synchronized void close() {
    closed = true;
  }

  @GuardedBy("this")
  private ReplicaState stateOf(Node member, boolean isListed) {
    ReplicaState replica = replicas.get(member.id());
    if (replica == null || replica.incarnation != member.run().incarnation()) {
      replica = new ReplicaState(member.run().incarnation());
      replicas.put(member.id(), replica);
      if (isListed) {
        replica.require(streamEnd.get());
        replica.presumeCaughtUp(ticker.nanos());
      }
    }
    return replica;
  }

  @GuardedBy("this")
  private void release() {
    if (checkpoints.isEmpty() || closed || !hasLease.getAsBoolean()) {
      return;
    }
    long replicated = 0;
    while (!checkpoints.isEmpty() && allHave(checkpoints.element().end)) {
      replicated = checkpoints.remove().position;
    }
    writes.markReplicated(replicated);
  }

  @GuardedBy("this")
  private boolean allHave(StreamPosition position) {
    for (ReplicaState replica : replicas.values()) {
      if (replica.isRequired() && !replica.has(position)) {
        return false;
      }
    }
    return true;
  }
}
