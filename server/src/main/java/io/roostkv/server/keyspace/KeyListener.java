package io.roostkv.server.keyspace;

import io.roostkv.server.shard.Key;
import java.util.List;

/**
 * Hears of every change to a key, whichever command or background task has made it.
 *
 * <p>A listener is called on the thread that made the change, with locks held, so it must be quick
 * and must not wait. Whatever it has to send to a client it hands to {@link
 * KeyspaceSession#afterUnlock}.
 */
public interface KeyListener {
  /**
   * Called after a write, and just before an expiry or eviction. A command always holds the lock of
   * the key's first candidate shard. Active expiry and eviction hold only the lock of the shard
   * that has the key.
   *
   * @param key valid only during this call
   */
  void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event);

  /** Like {@link #keyChanged}, for the events that remove expired members. */
  default void membersExpired(
      KeyspaceSession session, int database, Key key, KeyEvent event, List<byte[]> members) {
    keyChanged(session, database, key, event);
  }

  /**
   * Called with every lock held, once a database has been flushed, swapped or replaced by a
   * primary's. Its keys get no events of their own.
   */
  void databaseReplaced(KeyspaceSession session, int database);

  /** Like {@link #databaseReplaced}, for FLUSHDB and FLUSHALL. */
  default void databaseFlushed(KeyspaceSession session, int database) {
    databaseReplaced(session, database);
  }
}
