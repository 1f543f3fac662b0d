package io.roostkv.server.keyspace;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.memory.PagePool;
import java.util.Arrays;
import java.util.function.Predicate;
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
  final ProbeCounts probes;
  private final Entry entry;
  private final Entry memberEntry;
  private final Key memberKey;
  private final Removals removals;
  private final boolean replaying;
  private int entryDatabase;
  private long changes;
  private long nowMillis = CLOCK_UNREAD;

  Access(Keyspace keyspace, Removals removals, boolean replaying) {
    this.keyspace = keyspace;
    this.removals = removals;
    this.replaying = replaying;
    this.keys = new KeyBatch(keyspace);
    this.locks = new LockSet(keyspace.locks());
    this.probes = keyspace.probes().newCounts();
    this.entry = new Entry(keyspace, keyspace.balancer(), probes, this::written);
    var oneChoice = new Balancer(1, 1);
    this.memberEntry = new Entry(keyspace, oneChoice, probes, member -> {});
    this.memberKey = new Key(oneChoice, keyspace.context().memberRouter());
  }

  public KeyBatch keys() {
    return keys;
  }

  /** Locks every candidate shard of {@link #keys} {@code from} to {@code to}, exclusive. */
  public void lockKeys(int from, int to) {
    if (to - from == 1 && keys.get(from).candidates.length == 2) {
      locks.lockPair(keys.get(from).candidates[0], keys.get(from).candidates[1]);
      return;
    }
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
    try {
      publishEffects();
    } finally {
      locks.unlock();
      nowMillis = CLOCK_UNREAD;
    }
  }

  /** Puts what this thread has done under its locks in order with other threads' writes. */
  public void publishEffects() {
    long position = removals.beforeUnlock();
    if (position != 0) {
      locks.markWritten(position);
    }
  }

  /** The position of the latest write under any of the locks that this thread holds. */
  public long latestWrite() {
    return locks.latestWrite();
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
    return entry(database, key, true);
  }

  /** A running snapshot first saves a key that {@code mayChange}. */
  public Entry entry(int database, Key key, boolean mayChange) {
    entryDatabase = database;
    entry.seek(keyspace.shards(database), key);
    if (!entry.exists()) {
      return entry;
    }
    RecordView record = entry.record();
    boolean expired = record.hasDeadline() && !replaying && record.isExpired(nowMillis());
    Snapshot snapshot = keyspace.snapshot();
    if (snapshot != null && (mayChange || expired)) {
      entry.preserveIn(snapshot);
    }
    Usage usage = keyspace.context().usage();
    if (expired) {
      expire(database);
    } else if (usage.isTracked()) {
      record.setStamp(usage.usedAgain(record.stamp()));
    }
    return entry;
  }

  /** Whether a key that is given this deadline is to be deleted instead. */
  public boolean hasCome(long deadlineMillis) {
    return !replaying && deadlineMillis <= nowMillis();
  }

  /** Counts this thread's writes, so that a caller can tell whether a command changed anything. */
  public long changes() {
    return changes;
  }

  /**
   * Whether {@code bytes} more fit under the memory limit, after evicting if need be. No lock may
   * be held.
   */
  public boolean makeRoom(long bytes) {
    return keyspace.evictor().hasRoom(bytes)
        || replaying
        || keyspace.evictor().makeRoom(this, bytes);
  }

  public PagePool pool() {
    return keyspace.pool();
  }

  /** An empty dictionary, which belongs to the caller until an entry takes it. */
  public Dictionary newDictionary() {
    return new Dictionary(keyspace.context(), keyspace.context().newSalt());
  }

  /** Moves this thread's second entry to a member of a locked key's dictionary. */
  public Entry member(Dictionary dictionary, byte[] member, boolean mayChange) {
    memberKey.clear();
    memberKey.set(member, 0, member.length);
    dictionary.seek(memberEntry, memberKey, mayChange);
    return memberEntry;
  }

  /** Starts to watch a locked key, whose bytes are {@code name}. */
  public Watch watch(int database, Key key, byte[] name) {
    var watch = new Watch(database, name, entry(database, key).exists());
    keyspace.watches().add(key, watch);
    return watch;
  }

  /** Whether a watched key, which is locked, has been written or has vanished. */
  public boolean hasChanged(Watch watch, Key key) {
    return watch.written || (watch.existed && !entry(watch.database, key).exists());
  }

  public void unwatch(Watch watch) {
    Key key = keyspace.keyOf(watch.key);
    withShard(
        key.candidates[0],
        () -> {
          keyspace.watches().remove(key, watch);
          return watch;
        });
  }

  /** Exchanges two databases. Needs {@link #lockAll}. */
  public void swap(int first, int second) {
    assert locks.holdsAll();
    if (first != second) {
      keyspace
          .watches()
          .all()
          .filter(watch -> watch.database == first || watch.database == second)
          .forEach(
              watch -> {
                Key key = keyspace.keyOf(watch.key);
                watch.written |= entry(first, key).exists() || entry(second, key).exists();
              });
      keyspace.swap(first, second);
      changes++;
    }
  }

  /** Takes each shard's lock in turn, unless all are held. */
  public Census census() {
    return new Census(keyspace, locks);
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
    changes++;
    keyspace.replace(database, Keyspace.UNUSED);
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
    return locks.with(
        shard,
        () -> {
          try {
            return action.get();
          } finally {
            publishEffects();
          }
        });
  }

  /** Removes a locked shard's expired keys, and returns how many there were. */
  int sweep(int database, Shard shard) {
    int expired =
        removeIf(database, shard, Removals.Cause.EXPIRED, record -> record.isExpired(nowMillis()));
    keyspace.countExpired(expired);
    return expired;
  }

  /** Removes the keys of a locked shard that {@code doomed} accepts, and returns how many. */
  int removeIf(int database, Shard shard, Removals.Cause cause, Predicate<RecordView> doomed) {
    Snapshot snapshot = keyspace.snapshot();
    if (keyspace.keepsAllKeys()) {
      return 0;
    }
    return shard.removeIf(
        record -> {
          if (!doomed.test(record)) {
            return false;
          }
          if (snapshot != null) {
            snapshot.preserve(keyspace.shards(database), shard, record);
          }
          removals.removed(database, record::key, cause);
          return true;
        });
  }

  /** A replica hides an expired key, and waits for its primary to delete it. */
  private void expire(int database) {
    if (keyspace.keepsAllKeys()) {
      entry.hide();
      return;
    }
    removals.removed(database, entry.record()::key, Removals.Cause.EXPIRED);
    entry.removeKeeping(null);
    keyspace.countExpired(1);
  }

  private void written(Key key) {
    changes++;
    keyspace.watches().written(entryDatabase, key);
  }
}
