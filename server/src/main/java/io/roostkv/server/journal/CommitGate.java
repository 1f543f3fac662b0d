package io.roostkv.server.journal;

import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Holds a reply back until every write that it could reveal is safe, that is, as durable as {@code
 * appendfsync} requires and, in a cluster, on every in-sync replica.
 *
 * <p>Each write has a position in the {@link Journal}, and leaves that position on the shard locks
 * that it held. A command depends on the latest position on its own locks, whether it wrote or only
 * read. Its reply leaves once the store has made that position safe. With no store and no replicas
 * to wait for, every write is safe at once, and no position is looked at.
 */
public final class CommitGate implements WriteSafety {
  /** Makes writes safe. The AOF is the implementation. */
  public interface Store {
    /**
     * Tries to make every write so far safe, and tells whether it has. This may wait for a disk.
     */
    boolean commit();

    /**
     * Whether commits are failing because of an error, as opposed to waiting for the first AOF
     * rewrite to finish.
     */
    boolean isFailing();
  }

  /**
   * Replicas that must have a write before it is safe. They answer through {@link #markReplicated}.
   */
  public interface Replicas {
    /**
     * Asks to hear when every write up to {@code position} has been replicated. It must not wait.
     */
    void request(long position);
  }

  private final Journal journal;
  private final ServerState state;
  private final AtomicLong durablePosition = new AtomicLong();
  private final List<Runnable> replicationListeners = new CopyOnWriteArrayList<>();
  private volatile @Nullable Store store;
  private volatile @Nullable Replicas replicas;
  private volatile long replicatedPosition = Long.MAX_VALUE;

  public CommitGate(Journal journal, ServerState state) {
    this.state = state;
    this.journal = journal;
  }

  /** Makes replies wait for commits to {@code next}. With null, replies no longer wait. */
  public synchronized void setStore(@Nullable Store next) {
    if (store == null) {
      // Earlier writes have already been acknowledged, so no reply needs to wait for them.
      durablePosition.accumulateAndGet(journal.position(), Math::max);
    }
    journal.setAlwaysActive(next != null || replicas != null);
    store = next;
    state.set(Condition.HOLDING_REPLIES, isActive());
  }

  /**
   * Makes replies to later writes wait for {@code next}. With null, no reply waits for replicas any
   * more, so those that still do must have been dropped.
   */
  public synchronized void setReplicas(@Nullable Replicas next) {
    journal.setAlwaysActive(next != null || store != null);
    replicatedPosition = next == null ? Long.MAX_VALUE : journal.position();
    replicas = next;
    state.set(Condition.HOLDING_REPLIES, isActive());
  }

  @Override
  public long position() {
    return journal.position();
  }

  @Override
  public boolean isDiskFailing() {
    return state.is(Condition.AOF_FAILING);
  }

  @Override
  public void requestReplication() {
    if (replicas != null) {
      requestReplication(journal.appendedPosition());
    }
  }

  private void requestReplication(long position) {
    Replicas waitedFor = replicas;
    if (waitedFor != null) {
      waitedFor.request(position);
    }
  }

  @Override
  public void markReplicated(long position) {
    if (position > replicatedPosition) {
      replicatedPosition = position;
      replicationListeners.forEach(Runnable::run);
    }
  }

  /** Runs {@code listener}, which must not wait, whenever more writes have been replicated. */
  public void onReplicated(Runnable listener) {
    replicationListeners.add(listener);
  }

  @Override
  public boolean isSafe(long position) {
    return isDurable(position) && isReplicated(position);
  }

  @Override
  public boolean isReplicated(long position) {
    return position <= replicatedPosition;
  }

  /** Whether a write is safe as far as this server's own disk goes. */
  public boolean isDurable(long position) {
    return position <= durablePosition.get() || store == null;
  }

  /**
   * Whether replicas may get a write. Those that replies wait for get it at once, so that they stay
   * in sync, and can take over, when this server's disk fails.
   */
  public boolean mayReplicate(long position) {
    return replicas != null || isDurable(position);
  }

  @Override
  public boolean commit() {
    Store seen = store;
    long position = journal.appendedPosition();
    requestReplication(position);
    if (seen == null || seen.commit()) {
      durablePosition.accumulateAndGet(position, Math::max);
      return true;
    }
    return !seen.isFailing();
  }

  /**
   * Has {@code sender} post a message that may reveal the session's current writes. The sender gets
   * the journal position that must be safe before the message is delivered. Those writes get their
   * position only just before the locks are released, so the sender may be put off until then.
   */
  public void announce(KeyspaceSession session, LongConsumer sender) {
    if (isActive()) {
      session.beforeUnlock(() -> sender.accept(journal.position()));
    } else {
      sender.accept(0);
    }
  }

  public boolean isActive() {
    return store != null || replicas != null;
  }
}
