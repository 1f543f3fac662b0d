package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.ResolvedKeys.Finding;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.keyspace.lock.LockSet;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.probe.ThreadProbeCounts;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One thread's handle on the keyspace: it locks keys, and looks them up.
 *
 * <p>A command runs between a call that locks and {@link #finish}. It sees one instant throughout,
 * so a key cannot expire halfway. Except in a replay session, locking throws {@link BusyException}
 * instead of waiting for a script that has run for too long.
 *
 * <p>A replay session applies the AOF, a snapshot or a primary's stream. Keys do not expire in it
 * and {@code maxmemory} is not checked, because the original run has already made those decisions.
 */
public final class KeyspaceSession implements AutoCloseable {
  private static final long CLOCK_UNREAD = Long.MIN_VALUE;

  private final Keyspace keyspace;
  private final Propagator propagator;
  private final boolean replaying;
  private final ReadAhead readAhead;
  private final KeyBatch keys;
  private final LockSet locks;
  private final ThreadProbeCounts probes;
  private final Entry entry;
  private final ResolvedKeys resolved;
  private final Removals removals;

  private final DictionaryAccess dictionaries;
  private final Queue<Runnable> afterUnlock = new ArrayDeque<>();
  private final Queue<Runnable> beforeUnlock = new ArrayDeque<>();
  private boolean hasAfterUnlock;
  private boolean hasBeforeUnlock;
  // Set by lockAndSeek: whether the entry is on the key already, and whether only the lock of the
  // key's first shard is held.
  private boolean entryIsReady;
  private boolean holdsFirstShardOnly;
  private boolean isPeeking;

  private @Nullable ChangeLog changeLog;
  private Consumer<CompletableFuture<?>> throttle = until -> {};
  private @Nullable CompletableFuture<?> throttledUntil;
  private long clientId;
  private int entryDatabase;
  private long changes;
  private long nowMillis = CLOCK_UNREAD;

  KeyspaceSession(Keyspace keyspace, Propagator propagator, boolean replaying) {
    this.keyspace = keyspace;
    this.propagator = propagator;
    this.replaying = replaying;
    this.readAhead = new ReadAhead(keyspace);
    this.keys = new KeyBatch(keyspace, readAhead);

    this.locks = new LockSet(keyspace.locks(), /* givesUp= */ !replaying);
    this.probes = keyspace.observer().probes().newCounts();
    this.entry = new Entry(keyspace, keyspace.balancer(), probes, this::changed);

    this.resolved = new ResolvedKeys(readAhead, entry);
    this.removals = new Removals(keyspace, this, entry, propagator);
    this.dictionaries = new DictionaryAccess(keyspace, probes);
  }

  /** The keys that this thread is about to work on. */
  public KeyBatch keys() {
    return keys;
  }

  /** Locks every candidate shard of {@link #keys} {@code from} to {@code to}, exclusive. */
  public void lockKeys(int from, int to) {
    forgetTime();

    for (int i = from; i < to; i++) {
      for (int choice = 0; choice < keys.get(i).choices(); choice++) {
        locks.want(keys.get(i).candidate(choice));
      }
    }
    locks.lock();
    entry.watchLayout();
  }

  /**
   * Locks one of {@link #keys} as the only key of a command, which will use it in this database
   * alone.
   *
   * <p>Nine keys in ten are in their first candidate shard. So this locks that shard and looks
   * there, and takes the other locks only if the key is absent. One lock is enough, because every
   * command on the key takes it, and so does background work on the shard. The lookup is kept for
   * the first call of {@link #entry}.
   */
  public void lockAndSeek(int database, int index) {
    Key key = keys.get(index);
    if (!locks.tryLockOne(key.candidate(0))) {
      forgetTime();
      locks.lockOne(key.candidate(0));
    }
    entryDatabase = database;
    entry.watchLayout();
    Finding finding = resolved.seekFirst(database, index, key);
    holdsFirstShardOnly =
        finding == Finding.PRESENT
            || (finding == Finding.MUST_SEARCH && entry.seekFirst(keyspace.shards(database), key));
    if (holdsFirstShardOnly) {
      entry.endSearch();
    }
    entryIsReady =
        holdsFirstShardOnly || lockAndSeekFurther(index, key, finding == Finding.NOT_THERE);
  }

  /**
   * Moves the entry to one of {@link #keys} without any lock, and tells whether it has. It does
   * that only for a small record that a read would leave exactly as it is: one that has not
   * expired, and whose stamp is up to date. Until {@link #endPeek} the entry may show any bytes.
   */
  public boolean tryPeek(int database, int index) {
    RecordView record = entry.record();
    isPeeking =
        resolved.tryPeek(database, index, keys.get(index), keyspace.usage())
            && !(record.hasDeadline() && record.isExpired(nowMillis()));
    return isPeeking;
  }

  /**
   * Ends a {@link #tryPeek}. If the command has {@code completed}, this tells whether all that it
   * read was true. Otherwise it must run again under the lock.
   */
  public boolean endPeek(int index, boolean completed) {
    isPeeking = false;
    boolean isValid = completed && resolved.confirmPeek(index, keys.get(index));
    if (isValid) {
      noteRead();
    }
    return isValid;
  }

  /** Says that a command has read the entry's key, which counts as a hit or as a miss. */
  public void noteRead() {
    entry.reportRead();
  }

  public boolean isPeeking() {
    return isPeeking;
  }

  /**
   * Locks the other candidate shards and searches them. Returns false if it had to release the
   * first lock on the way, in which case the key must be looked up again.
   */
  private boolean lockAndSeekFurther(int index, Key key, boolean isResolved) {
    for (int choice = 1; choice < key.choices(); choice++) {
      if (!locks.tryLockFurther(key.candidate(choice))) {
        // Waiting could break the rising order, so start again with all the locks.
        locks.unlock();
        lockKey(key);
        return false;
      }
    }
    seekFurther(index, key, isResolved);
    return true;
  }

  private void seekFurther(int index, Key key, boolean isResolved) {
    Finding second =
        isResolved && key.choices() > 1 ? resolved.seekSecond(index, key) : Finding.MUST_SEARCH;
    if (second != Finding.PRESENT) {
      entry.seekFrom(second == Finding.NOT_THERE ? 2 : 1);
    }
    entry.endSearch();
  }

  /** Locks a key that is not among {@link #keys}. */
  public void lockKey(Key key) {
    forgetTime();
    key.candidates().forEach(locks::want);
    locks.lock();
  }

  public void lockAll() {
    forgetTime();
    locks.lockAll();
  }

  /** Runs {@code action} under one shard's lock. The caller holds either no lock, or all. */
  public <T extends @Nullable Object> T withShard(int shard, Supplier<T> action) {
    if (locks.holdsAll()) {
      return action.get();
    }
    locks.lockOne(shard);
    try {
      return action.get();
    } finally {
      unlock();
    }
  }

  /** Like {@link #withShard}, under every lock. */
  public <T> T withAllShards(Supplier<T> action) {
    if (locks.holdsAll()) {
      return action.get();
    }
    locks.lockAll();
    try {
      return action.get();
    } finally {
      unlock();
    }
  }

  /** Ends a command, and releases its locks if it has any. */
  public void finish() {
    forgetTime();
    finishKeepingTime();
  }

  /**
   * Like {@link #finish}, but the next command sees the same instant, unless it takes several locks
   * or has to wait for its one. Reading the clock costs a quarter of a SET.
   */
  public void finishKeepingTime() {
    entryIsReady = false;
    holdsFirstShardOnly = false;
    unlock();
    if (hasAfterUnlock) {
      hasAfterUnlock = false;
      runAll(afterUnlock);
    }
  }

  /**
   * Runs {@code action} on this thread, when the command {@link #finish finishes} and its locks
   * have been released.
   */
  public void afterUnlock(Runnable action) {
    afterUnlock.add(action);
    hasAfterUnlock = true;
  }

  /**
   * Runs {@code action} once the writes under the present locks have their journal position, and
   * before those locks are released.
   */
  public void beforeUnlock(Runnable action) {
    beforeUnlock.add(action);
    hasBeforeUnlock = true;
  }

  /**
   * Asks that whoever has sent the present command gets no further one run until {@code until}
   * completes. This is how a {@link KeyListener} holds writers to its own pace.
   */
  public void throttleUntil(CompletableFuture<?> until) {
    if (throttledUntil == null) {
      afterUnlock(this::applyThrottle);
    }
    throttledUntil = until;
  }

  /** Says what carries out {@link #throttleUntil}, once the command's locks have been released. */
  public void onThrottle(Consumer<CompletableFuture<?>> throttle) {
    this.throttle = throttle;
  }

  /** Has the changes from now on noted in {@code log}, or with null in none. */
  public void logChangesIn(@Nullable ChangeLog log) {
    changeLog = log;
  }

  /** The client whose command is running, or 0. */
  public long clientId() {
    return clientId;
  }

  public void setClientId(long clientId) {
    this.clientId = clientId;
  }

  /**
   * Gives the writes made under the present locks their journal position, and leaves it on those
   * locks.
   */
  public void publishWrites() {
    long position = propagator.publish();
    if (position != 0) {
      locks.markWritten(position);
    }
  }

  /** The journal position of the latest write that this thread's locks, or its peek, could show. */
  public long latestWrite() {
    if (isPeeking) {
      return keyspace.locks().latestWrite(entry.key().candidate(0));
    }
    return locks.holdsAll() ? propagator.latestPosition() : locks.latestWrite();
  }

  /** The time of this command. The clock is read only if a command needs it. */
  public long nowMillis() {
    if (nowMillis == CLOCK_UNREAD) {
      nowMillis = keyspace.clock().millis();
    }
    return nowMillis;
  }

  /** Makes the next command read the clock anew. */
  public void forgetTime() {
    nowMillis = CLOCK_UNREAD;
  }

  /** Whether a key that is given this deadline is to be deleted instead. */
  public boolean isPast(long deadlineMillis) {
    return !replaying && deadlineMillis <= nowMillis();
  }

  public boolean isReplaying() {
    return replaying;
  }

  /** Moves this thread's entry to a locked key, removing the key if it has expired. */
  public Entry entry(int database, Key key) {
    return entry(database, key, true);
  }

  /**
   * Like {@link #entry(int, Key)}. If the caller {@code mayChange} the key, a running snapshot
   * saves it first.
   */
  public Entry entry(int database, Key key, boolean mayChange) {
    return entry(database, key, mayChange, /* touches= */ true);
  }

  /**
   * Like {@link #entry(int, Key, boolean, boolean)}, for one of {@link #keys}. Until the command
   * moves a record, it uses what has been found ahead of time.
   */
  public Entry entry(int database, int index, boolean mayChange, boolean touches) {
    Key key = keys.get(index);
    if (!entryIsReady && !holdsFirstShardOnly && entry.hasKeptLayout()) {
      entryDatabase = database;
      Finding first = resolved.seekFirst(database, index, key);
      if (first == Finding.NOT_THERE) {
        seekFurther(index, key, /* isResolved= */ true);
      } else if (first == Finding.PRESENT) {
        entry.endSearch();
      }
      entryIsReady = first != Finding.MUST_SEARCH;
    }
    return entry(database, key, mayChange, touches);
  }

  /**
   * Like {@link #entry(int, Key, boolean)}. Only a lookup that {@code touches} the key updates its
   * LRU or LFU stamp.
   */
  public Entry entry(int database, Key key, boolean mayChange, boolean touches) {
    if (isPeeking) {
      return entry;
    }
    assert holdsLocksOf(key) : "the command has not declared this key";
    if (database != entryDatabase) {
      changeDatabase(database);
    }
    if (entryIsReady) {
      entryIsReady = false;
    } else if (holdsFirstShardOnly) {
      entry.seekFirst(keyspace.shards(database), key);
    } else {
      entry.seek(keyspace.shards(database), key);
    }
    if (!entry.exists()) {
      return entry;
    }
    RecordView record = entry.record();
    boolean expired = record.hasDeadline() && !replaying && record.isExpired(nowMillis());
    if ((mayChange || expired) && keyspace.isSnapshotRunning()) {
      entry.preserveIn(requireNonNull(keyspace.snapshot()));
    }
    if (expired) {
      removals.expire(database, mayChange);
    } else if (touches) {
      keyspace.usage().noteUse(record, mayChange);
    }
    return entry;
  }

  /**
   * Whether a locked key exists. This removes it if it has expired, and leaves its LRU or LFU stamp
   * alone.
   */
  public boolean exists(int database, Key key) {
    return entry(database, key, /* mayChange= */ true, /* touches= */ false).exists();
  }

  /** For expiring and evicting keys that no command has looked up. */
  public Removals removals() {
    return removals;
  }

  /** Where a locked key is looked for. Asking changes nothing, not even the metrics. */
  public Placement placement(int database, Key key) {
    assert key.candidates().allMatch(locks::holds);
    return entry.trace(keyspace.shards(database), key);
  }

  /** Counts this thread's writes, so that a caller can tell whether a command changed anything. */
  public long changes() {
    return changes;
  }

  /** Counts a write to stored data that is no key, such as a library of functions. */
  public void countChange() {
    changes++;
  }

  /**
   * Tells replicas and listeners of members that have expired, and have just been removed from the
   * key that the entry is on.
   */
  public void membersExpired(List<byte[]> members, boolean wereLast) {
    removals.membersExpired(entryDatabase, members, wereLast);
  }

  /** For the members of large hashes and sets. */
  public DictionaryAccess dictionaries() {
    return dictionaries;
  }

  /** For operations on whole databases. Needs {@link #lockAll}. */
  public Databases databases() {
    assert locks.holdsAll();
    return new Databases(keyspace, this);
  }

  /** A walk over a database. It takes each shard's lock in turn, unless all are held. */
  public KeyScanner scanner(int database) {
    return new KeyScanner(this, keyspace.shardsIfUsed(database));
  }

  /** Takes each shard's lock in turn, unless all are held. */
  public KeyspaceStats stats() {
    return new KeyspaceStats(keyspace, locks);
  }

  public ValueTypes types() {
    return keyspace.types();
  }

  /** Hashes a key that is not among {@link #keys}. */
  public Key keyOf(byte[] name) {
    return keyspace.keyOf(name);
  }

  public PageAllocator pool() {
    return keyspace.pool();
  }

  public boolean holdsShard(int shard) {
    return locks.holds(shard);
  }

  public boolean holdsAllLocks() {
    return locks.holdsAll();
  }

  /** Whether this thread holds no lock. This is for assertions. */
  public boolean holdsNoLock() {
    return locks.holdsNone();
  }

  /** Tells the keyspace that this session will not be used again. */
  @Override
  public void close() {
    readAhead.close();
    locks.close();
    keyspace.observer().probes().retire(probes);
  }

  /** Counts the change of a whole database, and tells the listeners. */
  void replaced(int database) {
    changes++;
    keyspace.changes().databaseReplaced(this, database);
  }

  /**
   * Leaves a journal position on every lock held, for a change that has not gone through the
   * propagator.
   */
  void markWritten(long position) {
    locks.markWritten(position);
  }

  private static void runAll(Queue<Runnable> actions) {
    for (Runnable action; (action = actions.poll()) != null; ) {
      action.run();
    }
  }

  private void applyThrottle() {
    CompletableFuture<?> until = requireNonNull(throttledUntil);
    throttledUntil = null;
    throttle.accept(until);
  }

  private void unlock() {
    try {
      publishWrites();
      if (hasBeforeUnlock) {
        hasBeforeUnlock = false;
        runAll(beforeUnlock);
      }
    } finally {
      if (!locks.holdsNone()) {
        readAhead.noteCommand(entry.hasKeptLayout());
        locks.unlock(entry.hasKeptLayout());
      }
      entry.endWatch();
    }
  }

  private void changeDatabase(int database) {
    if (holdsFirstShardOnly) {
      throw new IllegalStateException(
          "in another database the key may be in a shard that is not locked");
    }
    entryDatabase = database;
    entryIsReady = false;
  }

  private boolean holdsLocksOf(Key key) {
    return holdsFirstShardOnly
        ? key.hasSameBytesAs(entry.key())
        : key.candidates().allMatch(locks::holds);
  }

  private void changed(Key key, KeyEvent event) {
    changes++;
    if (changeLog != null) {
      changeLog.add(entryDatabase, key, event);
    }
    keyspace.changes().keyChanged(this, entryDatabase, key, event);
  }
}
