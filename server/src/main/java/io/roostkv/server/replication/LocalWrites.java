package io.roostkv.server.replication;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.shard.Key;
import io.roostkv.server.state.Condition;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The writes that clients make on a replica with {@code replica-read-only no}. The primary knows
 * nothing of those keys and will never delete them, so the replica has to expire them itself.
 */
final class LocalWrites implements KeyListener {
  private static final long DEADLINE_UNKNOWN = 0;
  private static final int KEY_OVERHEAD_BYTES = 128;
  // Beyond this, an expired key stays hidden in memory until it is written again.
  private static final long MAX_BYTES = MemoryBudget.OF_THIS_PROCESS.heapBytes() / 16;

  private record LocalKey(int database, ByteString name) implements Comparable<LocalKey> {
    long bytes() {
      return KEY_OVERHEAD_BYTES + (long) name.bytes().length;
    }

    @Override
    public int compareTo(LocalKey other) {
      return database != other.database
          ? Integer.compare(database, other.database)
          : name.compareTo(other.name);
    }
  }

  private final Keyspace keyspace;
  private final Journal journal;
  private final Map<LocalKey, Long> deadlines = new ConcurrentSkipListMap<>();
  private final AtomicLong bytes = new AtomicLong();
  private volatile boolean hasDiverged;

  LocalWrites(Keyspace keyspace, Journal journal) {
    this.keyspace = keyspace;
    this.journal = journal;
  }

  /**
   * When writes are forbidden again, some may still be under way. So this keeps listening for as
   * long as the server is a replica.
   */
  void setAllowed(boolean allowed) {
    if (allowed) {
      keyspace.changes().setSubscribed(this, true);
    } else if (!keyspace.state().is(Condition.REPLICA)) {
      keyspace.changes().setSubscribed(this, false);
      deadlines.keySet().forEach(this::forget);
    }
    keyspace.state().set(Condition.WRITABLE_REPLICA, allowed);
  }

  /** Whether the data differs from the primary's, so that its commands may fail here. */
  boolean hasDiverged() {
    return hasDiverged;
  }

  /** Called when a full sync has replaced all the data. */
  void reset() {
    hasDiverged = false;
    deadlines.keySet().forEach(this::forget);
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    var local = new LocalKey(database, new ByteString(key.copy()));
    if (!session.isReplaying()) {
      hasDiverged = true;
    }
    if (session.isReplaying() || !event.isWrite()) {
      forget(local);
    } else if (bytes.get() < MAX_BYTES && deadlines.put(local, DEADLINE_UNKNOWN) == null) {
      bytes.addAndGet(local.bytes());
    }
  }

  @Override
  public void databaseReplaced(KeyspaceSession session, int database) {
    if (!session.isReplaying()) {
      hasDiverged = true;
    }
  }

  /** Removes the keys that have expired, and learns the deadlines of those that are new. */
  void expireDueKeys() {
    if (deadlines.isEmpty()) {
      return;
    }
    long nowMillis = keyspace.clock().millis();
    try (KeyspaceSession session = keyspace.newSession(new PropagationBuffer(journal))) {
      deadlines.forEach(
          (local, deadline) -> {
            if (deadline < nowMillis) {
              visit(session, local);
            }
          });
    } catch (BusyException e) {
      // A script is running, and the next call will go on.
    }
  }

  private void visit(KeyspaceSession session, LocalKey local) {
    Key key = keyspace.keyOf(local.name.bytes());
    session.lockKey(key);
    try {
      long deadline = session.removals().expireIfDue(local.database, key);
      if (deadline == Entry.NO_DEADLINE) {
        forget(local);
      } else {
        deadlines.replace(local, deadline);
      }
    } finally {
      session.finish();
    }
  }

  /** How many of the keys that clients have written here have a deadline, as far as is known. */
  long expiringKeys() {
    return deadlines.values().stream().filter(deadline -> deadline > DEADLINE_UNKNOWN).count();
  }

  private void forget(LocalKey local) {
    if (deadlines.remove(local) != null) {
      bytes.addAndGet(-local.bytes());
    }
  }
}
