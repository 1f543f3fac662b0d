package io.roostkv.server.journal;

import io.roostkv.server.keyspace.KeyspaceSession;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Holds a reply back until every write that it could reveal is safe, that is, as durable as {@code
 * appendfsync} requires.
 *
 * <p>Each write has a position in the {@link Journal}, and leaves that position on the shard locks
 * that it held. A command depends on the latest position on its own locks, whether it wrote or only
 * read. Its reply leaves once the store has made that position safe. With no store, every write is
 * safe at once, and no position is looked at.
 */
public final class CommitGate {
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

  private final Journal journal;
  private final AtomicLong safePosition = new AtomicLong();
  private volatile @Nullable Store store;

  public CommitGate(Journal journal) {
    this.journal = journal;
  }

  /** Makes replies wait for commits to {@code next}. With null, replies no longer wait. */
  public void setStore(@Nullable Store next) {
    if (store == null) {
      // Earlier writes have already been acknowledged, so no reply needs to wait for them.
      safePosition.accumulateAndGet(journal.position(), Math::max);
    }
    journal.setAlwaysActive(next != null);
    store = next;
  }

  public boolean isSafe(long position) {
    return position <= safePosition.get() || store == null;
  }

  /**
   * Tries to make every write so far safe, and returns false only if the store is failing. After
   * true, a position that is not yet safe is worth waiting for.
   */
  public boolean commit() {
    Store seen = store;
    long position = journal.appendedPosition();
    if (seen == null || seen.commit()) {
      safePosition.accumulateAndGet(position, Math::max);
      return true;
    }
    return !seen.isFailing();
  }

  /**
   * Has {@code sender} post a message that may reveal a session's present writes. It gets the
   * position that the message must wait for, and so may run only when those writes have one.
   */
  public void announce(KeyspaceSession session, LongConsumer sender) {
    if (isActive()) {
      session.beforeUnlock(() -> sender.accept(journal.position()));
    } else {
      sender.accept(0);
    }
  }

  public boolean isActive() {
    return store != null;
  }

  public boolean isFailing() {
    Store seen = store;
    return seen != null && seen.isFailing();
  }
}
