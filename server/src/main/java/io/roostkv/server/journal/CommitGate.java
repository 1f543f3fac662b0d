package io.roostkv.server.journal;

import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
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

    /** Whether so much waits for the disk that no more writes should be taken meanwhile. */
    default boolean isFarBehind() {
      return false;
    }

    /** Runs a commit for the event loops: on the calling one, unless it would wait for the disk. */
    default void runCommit(Runnable commit) {
      commit.run();
    }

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

  private static final RateLimitedLogger LOG = RateLimitedLogger.of(CommitGate.class);

  private final Journal journal;
  private final ServerState state;
  private final AtomicLong durablePosition = new AtomicLong();
  private final List<Runnable> listeners = new CopyOnWriteArrayList<>();
  private final AtomicBoolean isCommitting = new AtomicBoolean();
  private final AtomicLong startedCommits = new AtomicLong();
  private volatile long endedCommit;
  private volatile long failedCommit;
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
      requestReplication(journal.flush());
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
      listeners.forEach(Runnable::run);
    }
  }

  /**
   * Runs {@code listener}, which must not wait, whenever more writes have been replicated or a
   * commit from {@link #startCommit} has ended.
   */
  public void onProgress(Runnable listener) {
    listeners.add(listener);
  }

  /**
   * Starts a commit of every write so far, unless one is under way. So one event loop writes for
   * all while the others go on serving. They wait only if the disk is far behind, as clients that
   * never wait for a reply would then fill the heap.
   */
  public void startCommit() {
    Store seen = store;
    if (isCommitting.compareAndSet(false, true)) {
      if (seen == null) {
        commitForAll();
      } else {
        seen.runCommit(this::commitForAll);
      }
    } else if (seen != null && seen.isFarBehind()) {
      tryCommit();
    }
  }

  /** The number that the next commit from {@link #startCommit} will have. */
  public long nextCommit() {
    return startedCommits.get() + 1;
  }

  /** Whether the commit with this number has ended, whatever came of it. */
  public boolean hasEnded(long commit) {
    return commit <= endedCommit;
  }

  /** Whether the latest commit has failed, and is this one or a later one. */
  public boolean hasFailed(long commit) {
    return commit <= failedCommit;
  }

  private boolean tryCommit() {
    try {
      return commit();
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("A commit failed", e);
      return false;
    }
  }

  private void commitForAll() {
    long commit = startedCommits.incrementAndGet();
    boolean possible = false;
    try {
      possible = tryCommit();
    } finally {
      failedCommit = possible ? 0 : commit;
      endedCommit = commit;
      isCommitting.set(false);
      listeners.forEach(Runnable::run);
    }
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
    long position = journal.flush();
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
