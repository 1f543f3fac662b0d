package io.roostkv.server.keyspace;

import io.roostkv.server.shard.Database;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RecordKey;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * Removes what no command has asked to remove: keys that have expired or are evicted, and expired
 * members. A running snapshot, the journal and the listeners all hear of each.
 */
public final class Removals {
  private final Keyspace keyspace;
  private final KeyspaceSession session;
  private final Entry entry;
  private final Propagator propagator;
  private final RecordKey keyReader;

  // Few removals need the key's name, and a new lambda for each would be most of their garbage.
  private final Supplier<byte[]> name = this::copyName;
  private RecordView named;

  Removals(Keyspace keyspace, KeyspaceSession session, Entry entry, Propagator propagator) {
    this.keyspace = keyspace;
    this.session = session;
    this.entry = entry;
    this.propagator = propagator;
    keyReader = new RecordKey(keyspace.newKey());
    named = entry.record();
  }

  /**
   * Removes a locked key if it has expired, even on a replica. Otherwise it gives the key's
   * deadline.
   */
  public long expireIfDue(int database, Key key) {
    entry.seek(keyspace.shards(database), key);
    if (entry.exists() && entry.record().isExpired(session.nowMillis())) {
      Optional.ofNullable(keyspace.snapshot()).ifPresent(entry::preserveIn);
      removeExpired(database);
    }
    return entry.deadlineMillis();
  }

  /**
   * Removes the keys that {@code shouldRemove} accepts from one segment of a locked shard, and
   * returns how many there were.
   */
  public int removeIf(int database, int index, KeyEvent cause, Predicate<RecordView> shouldRemove) {
    Database shards = keyspace.shards(database);
    int shard = shards.shardOf(index);
    Segment segment = shards.segment(index);
    assert session.holdsShard(shard);
    if (keyspace.state().keepsAllKeys()) {
      return 0;
    }
    int removed =
        segment.removeIf(
            record -> {
              boolean goes = shouldRemove.test(record) && release(database, segment, record, cause);
              if (goes && shards.countsRemovals(shard)) {
                shards.countKey(shard, keyReader.of(record), -1);
              }
              return goes;
            });
    keyReader.clear();
    shards.removed(shard, removed);
    return removed;
  }

  /** Like {@link #removeIf}, for the keys that have expired by {@code nowMillis}. */
  public int removeExpiredKeys(int database, int index, long nowMillis) {
    return removeIf(database, index, KeyEvent.EXPIRED, record -> record.isExpired(nowMillis));
  }

  /**
   * Prepares for the removal of a record from a locked segment, which must then follow. It refuses,
   * and returns false, if the key is {@link Keyspace#pin pinned}.
   */
  public boolean release(int database, Segment segment, RecordView record, KeyEvent cause) {
    if (isPinned(record)) {
      return false;
    }
    Snapshot snapshot = keyspace.snapshot();
    if (snapshot != null) {
      snapshot.preserve(keyspace.shards(database), segment, record);
    }
    announce(database, record, cause);
    return true;
  }

  public boolean isPinned(RecordView record) {
    return keyspace.isPinned(nameOf(record));
  }

  /**
   * Removes or hides the expired key that the entry is on. A replica hides it and waits for its
   * primary's DEL, and a paused server hides it too. But a write that has been admitted removes it,
   * because writing to a hidden key would add a second record for that key.
   */
  void expire(int database, boolean mayChange) {
    ServerState state = keyspace.state();
    boolean mayWrite =
        mayChange && (!state.is(Condition.REPLICA) || state.is(Condition.WRITABLE_REPLICA));
    if (state.is(Condition.LOADING) || (state.keepsAllKeys() && !mayWrite)) {
      entry.hide();
    } else {
      removeExpired(database);
    }
  }

  /** See {@link KeyspaceSession#membersExpired}. */
  void membersExpired(int database, List<byte[]> members, boolean wereLast) {
    propagator.membersExpired(database, entry.key().copy(), members);
    KeyEvent event = wereLast ? KeyEvent.LAST_MEMBERS_EXPIRED : KeyEvent.MEMBERS_EXPIRED;
    keyspace.changes().membersExpired(session, database, entry.key(), event, members);
    keyspace.observer().expiredMembers.add(members.size());
  }

  private void removeExpired(int database) {
    announce(database, entry.record(), KeyEvent.EXPIRED);
    entry.removeKeeping(null);
  }

  private void announce(int database, RecordView record, KeyEvent cause) {
    propagator.removed(database, nameOf(record), cause);
    if (cause == KeyEvent.EXPIRED) {
      keyspace.observer().expiredKeys.increment();
    }
    if (keyspace.changes().hasListeners()) {
      keyspace.changes().keyChanged(session, database, keyspace.keyOf(record.key()), cause);
    }
  }

  /** A record's key, until the next call. */
  private Supplier<byte[]> nameOf(RecordView record) {
    named = record;
    return name;
  }

  private byte[] copyName() {
    return named.key();
  }
}
