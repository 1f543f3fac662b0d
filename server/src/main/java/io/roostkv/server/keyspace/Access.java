package io.roostkv.server.keyspace;

import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One thread's way into the keyspace.
 *
 * <p>A command runs between a call that locks and {@link #finish}. It sees one instant throughout,
 * so a key cannot expire halfway.
 */
public final class Access {
  private static final long CLOCK_UNREAD = Long.MIN_VALUE;

  private final Keyspace keyspace;
  private final KeyBatch keys;
  private final LockSet locks;
  private final Entry entry;
  private long nowMillis = CLOCK_UNREAD;

  Access(Keyspace keyspace) {
    this.keyspace = keyspace;
    this.keys = new KeyBatch(keyspace);
    this.locks = new LockSet(keyspace.locks());
    this.entry = new Entry(keyspace);
  }

  public KeyBatch keys() {
    return keys;
  }

  /** Locks every candidate shard of {@link #keys} {@code from} to {@code to}, exclusive. */
  public void lockKeys(int from, int to) {
    for (int i = from; i < to; i++) {
      for (int candidate : keys.get(i).candidates) {
        locks.want(candidate);
      }
    }
    locks.lock();
  }

  public void lockAll() {
    locks.lockAll();
  }

  /** Ends a command, and releases its locks if it has any. */
  public void finish() {
    locks.unlock();
    nowMillis = CLOCK_UNREAD;
  }

  /** The time of this command. The clock is read only if a command needs it. */
  public long nowMillis() {
    if (nowMillis == CLOCK_UNREAD) {
      nowMillis = keyspace.clock().millis();
    }
    return nowMillis;
  }

  /** Moves this thread's entry to a locked key, removing the key if it has expired. */
  public Entry entry(int database, Key key) {
    entry.seek(keyspace.shards(database), key);
    if (entry.exists() && entry.record().hasDeadline() && entry.record().isExpired(nowMillis())) {
      entry.remove();
      keyspace.countExpired(1);
    }
    return entry;
  }

  /** Where a locked key is looked for. Asking changes nothing, not even the metrics. */
  public Placement placement(int database, Key key) {
    return entry.trace(keyspace.shards(database), key);
  }

  /** The number of keys, counting expired ones not yet removed. Needs {@link #lockAll}. */
  public long size(int database) {
    assert locks.holdsAll();
    return Arrays.stream(keyspace.shardsIfUsed(database)).mapToLong(Shard::size).sum();
  }

  /** Removes every key. Needs {@link #lockAll}. */
  public void flush(int database) {
    assert locks.holdsAll();
    Arrays.stream(keyspace.shardsIfUsed(database)).forEach(Shard::clear);
  }

  /** A walk over a database. It takes each shard's lock in turn, unless all are held. */
  public Scanner scanner(int database) {
    return new Scanner(this, keyspace.shardsIfUsed(database));
  }

  /** Runs {@code action} under one shard's lock. */
  <T extends @Nullable Object> T withShard(int shard, Supplier<T> action) {
    if (locks.holdsAll()) {
      return action.get();
    }
    locks.want(shard);
    locks.lock();
    try {
      return action.get();
    } finally {
      locks.unlock();
    }
  }

  /** Removes a locked shard's expired keys, and returns how many there were. */
  int sweep(Shard shard) {
    int expired = shard.sweep(nowMillis());
    keyspace.countExpired(expired);
    return expired;
  }
}
