package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.Table;
import io.roostkv.memory.ByteSource;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.curve.Access;
import io.roostkv.server.keyspace.policy.ArrivalCounter;
import io.roostkv.server.keyspace.policy.EvictionQueues;
import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.KeyLookup;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.PendingRecord;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.Shards;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.shard.probe.ThreadProbeCounts;
import java.util.ArrayList;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.function.BiConsumer;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A reusable view of one key in a database, whether or not the key exists.
 *
 * <p>A thread has one entry, which {@link KeyspaceSession#entry} moves from key to key. A write can
 * rebuild the segment, so after a write the entry must be looked up again. A write that throws
 * {@link OutOfPagesException} has changed nothing.
 *
 * <p>As a {@link ByteSource} it reads the inline value.
 */
@SuppressWarnings("NullAway.Init") // seek() sets the key and the shards.
public final class Entry implements ByteSource {
  public static final long NO_DEADLINE = RecordView.NO_DEADLINE;

  /** The longest value that a record holds. Longer ones must be {@link OutOfLineValue}. */
  public static final int MAX_INLINE_BYTES = RecordView.MAX_VALUE_BYTES;

  private static final byte[] NO_BYTES = {};
  private static final int POSITION_UNKNOWN = -1;

  private final Keyspace keyspace;
  private final Balancer balancer;
  private final int[] candidates;
  private final boolean holdsKeys;
  private final BiConsumer<Key, KeyEvent> onChange;

  private final KeyLookup lookup;
  private final CurveFeed curve;
  private final ArrivalCounter arrivals;
  private final RecordView record;
  private final PendingRecord pending = new PendingRecord();
  private final byte[] scratch = new byte[MAX_INLINE_BYTES];
  private final IntUnaryOperator sizeOfShard = this::sizeOfShard;

  private Shards shards;
  private Key key;
  private @Nullable Segment home;
  private int homeShard;
  private int position;

  private boolean quiet;

  private boolean keptLayout;

  // How many of the key's candidate shards the entry may use, from the first on.
  private int choices;

  /** {@code onChange} hears of every write, with the key. */
  Entry(
      Keyspace keyspace,
      Balancer balancer,
      ThreadProbeCounts probes,
      BiConsumer<Key, KeyEvent> onChange) {
    this.keyspace = keyspace;
    this.balancer = balancer;
    this.holdsKeys = balancer == keyspace.balancer();
    this.onChange = onChange;
    this.candidates = new int[balancer.choices()];

    this.lookup = new KeyLookup(probes);
    this.record = lookup.record();
    this.curve = new CurveFeed(keyspace.curve(), keyspace.clock(), probes);
    this.arrivals = new ArrivalCounter(keyspace.queues());
  }

  public boolean exists() {
    return home != null;
  }

  /** The type of an existing key's value. */
  public ValueType type() {
    return keyspace.types().withCode(typeCode());
  }

  /** The type code of an existing key's value. */
  public int typeCode() {
    assert exists();
    return record.typeCode();
  }

  /** The key's deadline, or {@link #NO_DEADLINE} if it has none or does not exist. */
  public long deadlineMillis() {
    return exists() ? record.deadlineMillis() : NO_DEADLINE;
  }

  /** No member of the value expires before this. It is {@link #NO_DEADLINE} if none does. */
  public long memberDeadlineMillis() {
    return exists() ? record.memberDeadlineMillis() : NO_DEADLINE;
  }

  /** The value, if the key exists and its value is out of line. */
  public @Nullable OutOfLineValue outOfLine() {
    return home != null && record.isOutOfLine() ? home.records().outOfLine(record) : null;
  }

  /** The length of an inline value, or 0 if the key does not exist. */
  public int inlineLength() {
    return exists() ? record.valueLength() : 0;
  }

  @Override
  public void read(int position, byte[] target, int offset, int length) {
    if (length > 0) {
      record.readValue(position, target, offset, length);
    }
  }

  /** The inline value, at the start of a buffer of {@link #MAX_INLINE_BYTES} for editing it. */
  public byte[] editableInline() {
    read(0, scratch, 0, inlineLength());
    return scratch;
  }

  /** The buffer of {@link #editableInline}, for a value that owes nothing to the old one. */
  public byte[] scratch() {
    return scratch;
  }

  /** Where out-of-line values get their pages. */
  public PageAllocator pool() {
    return keyspace.pool();
  }

  /**
   * Stores an inline value, of at most {@link #MAX_INLINE_BYTES}, in place of whatever is there.
   */
  public void put(int typeCode, byte[] bytes, int offset, int length, long deadlineMillis) {
    if (home != null
        && RecordStore.tryOverwrite(record, typeCode, bytes, offset, length, deadlineMillis)) {
      touch();
    } else {
      pending.inline(typeCode, bytes, offset, length, deadlineMillis);
      writePending();
    }
  }

  /** Stores a new out-of-line value in place of whatever is there, or releases it and throws. */
  public void put(int typeCode, OutOfLineValue value, long deadlineMillis) {
    put(new StoredValue(typeCode, NO_BYTES, value, deadlineMillis, NO_DEADLINE));
  }

  /** Stores a new value in place of whatever is there, or releases it and throws. */
  public void put(StoredValue value) {
    try {
      putMoved(value);
    } catch (OutOfPagesException e) {
      if (value.outOfLine() != null) {
        value.outOfLine().release();
      }
      throw e;
    }
  }

  /** Stores an existing key's value as it is, under another RDB type of its {@link ValueType}. */
  public void setTypeCode(int typeCode) {
    assert keyspace.types().withCode(typeCode) == type();
    if (typeCode != typeCode()) {
      StoredValue old = value();
      putMoved(
          new StoredValue(
              typeCode,
              old.inline(),
              old.outOfLine(),
              old.deadlineMillis(),
              old.memberDeadlineMillis()));
    }
  }

  /** Changes an existing key's deadline. */
  public void setDeadline(long deadlineMillis) {
    setDeadlines(deadlineMillis, memberDeadlineMillis());
  }

  /** Changes an existing key's deadline and its {@link #memberDeadlineMillis}. */
  public void setDeadlines(long deadlineMillis, long memberDeadlineMillis) {
    OutOfLineValue value = outOfLine();
    if (value == null && memberDeadlineMillis == NO_DEADLINE) {
      put(typeCode(), editableInline(), 0, inlineLength(), deadlineMillis);
      return;
    } else if (value == null) {
      pending.inline(typeCode(), editableInline(), 0, inlineLength(), deadlineMillis);
    } else {
      pending.outOfLine(typeCode(), value, deadlineMillis);
    }
    pending.setMemberDeadline(memberDeadlineMillis);
    writePending();
  }

  /**
   * Raises the member deadline of a key that has one. That changes no data, so no listener hears of
   * it.
   */
  public void postponeMemberDeadline(long millis) {
    requireNonNull(home).records().setMemberDeadline(record, millis);
  }

  /** Removes the key, and tells whether it existed. */
  public boolean remove() {
    boolean removed = removeKeeping(null);
    if (removed) {
      onChange.accept(key, KeyEvent.DELETED);
    }
    reportDeletion();
    return removed;
  }

  /** Says that the out-of-line value has been changed in place. */
  public void touch() {
    if (!quiet) {
      onChange.accept(key, KeyEvent.WRITTEN);
      reportWrite(Access.UPDATE);
    }
  }

  /**
   * Runs an update of an existing key's value that does not count as a write, because it changes
   * only bookkeeping, such as when a stream's consumer was last seen. Neither the journal nor any
   * listener hears of it.
   */
  public void quietly(Runnable update) {
    quiet = true;
    try {
      update.run();
    } finally {
      quiet = false;
    }
  }

  /** What an existing key takes: its slot, its record and any out-of-line value. */
  public long bytes() {
    Table table = requireNonNull(home).table();
    long slotBytes = table.bytes() / table.capacity();
    OutOfLineValue value = outOfLine();
    return slotBytes + record.size() + (value == null ? 0 : value.bytes());
  }

  /** An existing key's value and deadline, for {@link #putCopy} or {@link #putMoved}. */
  public StoredValue value() {
    return requireNonNull(home).records().valueOf(record);
  }

  public void putCopy(StoredValue value) {
    OutOfLineValue outOfLine = value.outOfLine();
    put(
        outOfLine == null
            ? value
            : new StoredValue(
                value.typeCode(),
                NO_BYTES,
                outOfLine.copy(),
                value.deadlineMillis(),
                value.memberDeadlineMillis()));
  }

  /** The first half of a move, which copies no page. {@link #removeMoved} must follow. */
  public void putMoved(StoredValue value) {
    if (value.outOfLine() == null) {
      pending.inline(
          value.typeCode(), value.inline(), 0, value.inline().length, value.deadlineMillis());
    } else {
      pending.outOfLine(value.typeCode(), value.outOfLine(), value.deadlineMillis());
    }
    pending.setMemberDeadline(value.memberDeadlineMillis());
    writePending();
  }

  /** Removes the key whose value {@link #putMoved} has put elsewhere. */
  public void removeMoved(StoredValue value) {
    removeKeeping(value.outOfLine());
    onChange.accept(key, KeyEvent.DELETED);
    reportDeletion();
  }

  /** Looks for a key in all its candidate shards. */
  void seek(Shards shards, Key key) {
    if (!seekFirst(shards, key)) {
      seekFrom(1);
    }
    choices = key.choices();
    if (holdsKeys) {
      endSearch();
    }
  }

  /** Counts the probes in all the shards that have been searched for the key. */
  void endSearch() {
    lookup.endKey(exists());
  }

  /**
   * Looks for a key in its first candidate shard alone, and tells whether it is there. Unless
   * {@link #seekFrom} follows, the entry stays within that shard, even to create the key.
   */
  boolean seekFirst(Shards shards, Key key) {
    this.shards = shards;
    this.key = key;
    choices = 1;
    lookup.beginKey();
    return seekIn(key.candidate(0));
  }

  /**
   * Ends a search of one candidate shard that has been made elsewhere.
   *
   * @param segment that of the record which {@link #record} is on, or null if the key is not there
   */
  void settleOn(Shards shards, Key key, int choice, @Nullable Segment segment) {
    this.shards = shards;
    this.key = key;
    choices = choice == 0 ? 1 : key.choices();
    home = segment;
    homeShard = key.candidate(choice);
    position = POSITION_UNKNOWN;
  }

  /** Whether a search would end as {@link #settleOn} has been told. This is for assertions. */
  boolean agreesWithTable(int choice) {
    Segment segment = shards.segment(shards.indexFor(key.candidate(choice), key));
    boolean isThere = segment.findQuietly(lookup.begin(key, segment), key) != Table.ABSENT;
    return home == (isThere ? segment : null);
  }

  /**
   * Goes on to the candidate shards from {@code first} on, after the others have lacked the key.
   */
  void seekFrom(int first) {
    choices = key.choices();
    for (int choice = first; choice < choices; choice++) {
      if (seekIn(key.candidate(choice))) {
        return;
      }
    }
  }

  /** Starts to watch for anything that could add, move or remove a record. */
  void watchLayout() {
    keptLayout = true;
  }

  /** Whether nothing has done so since {@link #watchLayout}. */
  boolean hasKeptLayout() {
    return keptLayout;
  }

  void endWatch() {
    keptLayout = false;
  }

  private boolean seekIn(int shard) {
    Segment segment = shards.segment(shards.indexFor(shard, key));
    int generation = segment.generation();
    int found = segment.find(lookup.begin(key, segment), key);
    keptLayout &= segment.generation() == generation; // A slow search may rekey the table.
    home = found == Table.ABSENT ? null : segment;
    homeShard = shard;
    position = found;
    if (!holdsKeys && segment.size() > 0) {
      lookup.countMember(home != null, segment.table());
    }
    return found != Table.ABSENT;
  }

  /**
   * Searches as {@link #seek} does, but without counting probes, and leaves the entry on no key.
   */
  Placement trace(Shards shards, Key key) {
    var probes = new ArrayList<Integer>();
    OptionalInt found = OptionalInt.empty();
    for (int candidate : key.candidates().toArray()) {
      Segment segment = shards.segment(shards.indexFor(candidate, key));
      lookup.begin(key, segment);
      if (found.isEmpty() && segment.findQuietly(lookup, key) != Table.ABSENT) {
        found = OptionalInt.of(candidate);
      }
      probes.add(lookup.probes());
    }
    home = null;
    return new Placement(key.candidates().boxed().toList(), probes, found);
  }

  /** Acts as if the key did not exist. The entry must then not be written. */
  void hide() {
    home = null;
  }

  /** An existing key's LFU counter, if the policy keeps one. */
  public OptionalInt frequency() {
    return keyspace.usage().frequency(record.stamp());
  }

  /** For how long an existing key has been unused, unless the policy keeps a counter instead. */
  public OptionalLong idleSeconds() {
    keyspace.usage().setTime(keyspace.clock().millis());
    return keyspace.usage().idleSeconds(record.stamp());
  }

  public void setFrequency(int count) {
    keyspace.usage().setFrequency(record, count);
  }

  public void setIdleSeconds(long seconds) {
    record.setStamp(keyspace.usage().withIdleSeconds(record.stamp(), seconds));
  }

  void preserveIn(Snapshot snapshot) {
    snapshot.preserve(shards, requireNonNull(home), record);
  }

  Key key() {
    return key;
  }

  KeyLookup lookup() {
    return lookup;
  }

  RecordView record() {
    return record;
  }

  private void writePending() {
    keptLayout = false;
    try {
      if (home != null) {
        pending.setUsage(record.stamp(), record.uses(), record.queue());
        home.replace(position(home), record, key, pending);
        touch();
      } else {
        create();
        onChange.accept(key, KeyEvent.CREATED);
        reportWrite(Access.CREATION);
      }
    } finally {
      pending.clear();
    }
  }

  /** Removes the key without counting that as a write. */
  boolean removeKeeping(@Nullable OutOfLineValue survivor) {
    if (home == null) {
      return false;
    }
    keptLayout = false;
    home.remove(position(home), record, survivor);
    shards.removed(homeShard, 1);
    shards.countKey(homeShard, key, -1);
    home = null;
    return true;
  }

  /** The key's place in its table. Only a write that moves or removes the record needs that. */
  private int position(Segment segment) {
    return position != POSITION_UNKNOWN
        ? position
        : segment.findQuietly(lookup.begin(key, segment), key);
  }

  private int sizeOfShard(int shard) {
    return (int) Math.min(shards.size(shard), Integer.MAX_VALUE);
  }

  private void create() {
    for (int choice = 0; choice < candidates.length; choice++) {
      candidates[choice] = key.candidate(Math.min(choice, choices - 1));
    }
    homeShard = balancer.choose(candidates, sizeOfShard, keyspace.context().balanceSlack());
    Segment segment = shards.segment(shards.indexFor(homeShard, key));
    EvictionQueues queues = keyspace.queues();
    boolean isQueued = holdsKeys && queues.policy().hasQueues();
    EvictionQueue queue = isQueued ? queues.queueFor(shards.identityOf(key)) : EvictionQueue.MAIN;
    pending.setUsage(keyspace.usage().initialStamp(), 0, queue);
    segment.add(key, pending);
    if (isQueued) {
      arrivals.joined(segment, queue);
    }
    shards.countKey(homeShard, key, 1);
    shards.added(homeShard);
  }

  /** Whether the miss-ratio curve wants to hear of this key. */
  private boolean isSampled() {
    return holdsKeys && curve.samples(key);
  }

  void reportRead() {
    if (!isSampled()) {
      return;
    }
    if (home == null) {
      curve.missed(shards, key);
    } else {
      curve.hit(shards, key, home, record);
    }
  }

  private void reportWrite(Access access) {
    if (isSampled()) {
      curve.written(shards, homeShard, key, access);
    }
  }

  /** A key that the server has evicted may still be in a larger cache, so this reports any. */
  private void reportDeletion() {
    if (isSampled()) {
      curve.deleted(shards, key);
    }
  }
}
