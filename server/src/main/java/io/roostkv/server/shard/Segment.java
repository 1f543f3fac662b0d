package io.roostkv.server.shard;

import io.roostkv.cuckoo.FlatTable;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Some keys' records, and the {@link SegmentIndex} that finds them. It is the unit of every
 * rebuild.
 *
 * <p>Invariant: the index has one slot for each live record. An empty segment owns no page.
 */
public final class Segment extends SegmentIndex {
  private static final int TYPICAL_SCAN_STEP = 64;

  private final RecordStore records;
  private @Nullable SegmentDirectory directory;
  private int index;

  // By queue. They are made when a policy that evicts first adds a key.
  private @Nullable Arrivals main;
  private @Nullable Arrivals probation;

  public Segment(ShardContext context, SizingPolicy sizing, long salt) {
    super(context, sizing, salt);
    this.records = new RecordStore(context.pool());
  }

  /** Adds a key that is absent. */
  public void add(Key key, PendingRecord pending) {
    reserve();
    try {
      insert(key, records.add(key, pending));
    } finally {
      cleanUp();
    }
  }

  public void replace(int position, RecordView old, Key key, PendingRecord pending) {
    int garbageBefore = records.garbageBytes();
    int address = records.replace(old, key, pending);
    if (address != old.address()) {
      table().setAddress(position, address);
    }
    if (records.garbageBytes() != garbageBefore) {
      compactIfWorthwhile();
    }
  }

  /** Removes a key, and releases its out-of-line value unless that is {@code survivor}. */
  public void remove(int position, RecordView record, @Nullable OutOfLineValue survivor) {
    records.remove(record, survivor);
    removeAt(position);
    cleanUp();
  }

  /** Removes the keys that {@code shouldRemove} accepts, and returns how many there were. */
  public int removeIf(Predicate<RecordView> shouldRemove) {
    var record = new RecordView();
    var meter = new ProbeMeter();
    int before = size();
    long earliest = Long.MAX_VALUE;
    for (long slot : slots()) {
      if (shouldRemove.test(records.view(Slot.address(slot), record))) {
        records.remove(record, null);
        removeAt(meter.find(table(), slot)); // Earlier removals may have moved it.
      } else if (record.hasDeadline()) {
        earliest = Math.min(earliest, record.deadlineMillis());
      }
    }
    records.deadlines().correctEarliest(earliest);
    noteProbes(meter.probes());
    cleanUp();
    return before - size();
  }

  /** The keys whose member deadline is before {@code nowMillis}. */
  public List<byte[]> keysWithMembersDue(long nowMillis) {
    var due = new ArrayList<byte[]>();
    var record = new RecordView();
    long earliest = Long.MAX_VALUE;
    for (long slot : slots()) {
      long deadline = records.view(Slot.address(slot), record).memberDeadlineMillis();
      if (deadline != RecordView.NO_DEADLINE) {
        earliest = Math.min(earliest, deadline);
        if (deadline < nowMillis) {
          due.add(record.key());
        }
      }
    }
    records.memberDeadlines().correctEarliest(earliest);
    return due;
  }

  /** The number of keys in a queue. Without the lock it may be stale. */
  public int size(EvictionQueue queue) {
    return queue == EvictionQueue.PROBATION
        ? records.onProbation()
        : size() - records.onProbation();
  }

  /** When a queue's first key joined it, in the time of {@link Arrivals}. Needs no lock. */
  public long oldest(EvictionQueue queue) {
    Arrivals arrivals = queue == EvictionQueue.PROBATION ? probation : main;
    return arrivals == null ? 0 : arrivals.oldest();
  }

  /** About how many of a queue's keys had joined it by {@code time}. */
  public int joinedBy(EvictionQueue queue, long time) {
    return arrivals(queue).joinedBy(time, size(queue));
  }

  /** Notes the time of the last {@code keys} of a queue, which have just joined it. */
  public void noteJoined(EvictionQueue queue, int keys, long now) {
    arrivals(queue).join(size(queue) == keys, now);
  }

  Arrivals arrivals(EvictionQueue queue) {
    if (main == null || probation == null) {
      main = new Arrivals();
      probation = new Arrivals();
    }
    return queue == EvictionQueue.PROBATION ? probation : main;
  }

  /** Takes over the times of keys that are about to come from another segment. */
  private void inheritArrivals(Segment source) {
    for (EvictionQueue queue : EvictionQueue.values()) {
      if (source.main != null && source.size(queue) > 0) {
        arrivals(queue).widenTo(source.arrivals(queue), size(queue) == 0);
      }
    }
  }

  /** Sorts the first {@code count} slots into the order of the queues, if that is in use. */
  private long[] inQueueOrder(long[] slots, int count) {
    if (main != null) {
      swapHalves(slots, count);
      Arrays.sort(slots, 0, count);
      swapHalves(slots, count);
    }
    return slots;
  }

  private static void swapHalves(long[] slots, int count) {
    for (int i = 0; i < count; i++) {
      slots[i] = Long.rotateLeft(slots[i], Integer.SIZE);
    }
  }

  /** Squeezes out the garbage, and tells whether there were pages to do it with. */
  public boolean compact() {
    try {
      records.compact(table());
      context.rebuilt(RebuildReason.COMPACT);
      return true;
    } catch (OutOfPagesException e) {
      return false;
    }
  }

  /** Moves everything to fresh pages, which are the pool's lowest, and tells whether it could. */
  public boolean relocate() {
    try {
      if (size() > 0) {
        renewTable();
        records.relocateOutOfLine();
        cleanUp();
      }
      return size() == 0 || compact();
    } catch (OutOfPagesException e) {
      return false;
    }
  }

  /** Tells from a key's bytes, which start the array, where it belongs. */
  interface KeyFilter {
    boolean accepts(byte[] key, int length);
  }

  /**
   * Moves the keys that {@code moves} accepts to an empty segment.
   *
   * @throws OutOfPagesException having changed nothing
   */
  void splitInto(Segment target, KeyFilter moves) {
    if (size() == 0) {
      target.succeed(this);
      return;
    }
    long[] slots = slots();
    int moving = partition(slots, moves);
    var record = new RecordView();
    target.inheritArrivals(this);
    copyTo(target, inQueueOrder(slots, moving), moving, UnaryOperator.identity());
    try {
      retain(slots, moving);
    } catch (OutOfPagesException e) {
      target.records.disownValues();
      target.clear();
      throw e;
    }
    for (int i = 0; i < moving; i++) {
      records.forget(records.view(Slot.address(slots[i]), record));
    }
    cleanUp();
  }

  /**
   * Takes over all the keys of another segment. In the queues they come after this one's, whatever
   * their age.
   *
   * @throws OutOfPagesException having changed nothing
   */
  void absorb(Segment other) {
    if (other.size() > 0) {
      try {
        records.reserveFor(other.records.liveBytes());
        makeRoomFor(other.size());
      } catch (OutOfPagesException e) {
        cleanUp();
        throw e;
      }
      var record = new RecordView();
      inheritArrivals(other);
      for (long slot : other.inQueueOrder(other.slots(), other.size())) {
        other.records.view(Slot.address(slot), record);
        insertRehashed(
            records.addCopy(other.records, record, other.records.outOfLineOrNull(record)));
      }
      other.records.disownValues();
      other.clear();
      cleanUp();
    }
    succeed(other);
  }

  /** Puts the slots whose keys {@code filter} accepts first, and returns how many they are. */
  private int partition(long[] slots, KeyFilter filter) {
    var record = new RecordView();
    byte[] key = {};
    int accepted = 0;
    records.prefetchAll();
    for (int i = 0; i < slots.length; i++) {
      long slot = slots[i];
      key = records.view(Slot.address(slot), record).copyKey(key);
      // Swapping every time needs no branch, which would be taken at random.
      slots[i] = slots[accepted];
      slots[accepted] = slot;
      accepted += filter.accepts(key, record.keyLength()) ? 1 : 0;
    }
    return accepted;
  }

  /** Fills an empty segment with copies of these keys. If pages run out, it must be cleared. */
  public void copyTo(Segment target, UnaryOperator<OutOfLineValue> copier) {
    copyTo(target, slots(), size(), copier);
  }

  private void copyTo(
      Segment target, long[] slots, int count, UnaryOperator<OutOfLineValue> copier) {
    var record = new RecordView();
    long bytes = 0;
    for (int i = 0; i < count; i++) {
      bytes += records.view(Slot.address(slots[i]), record).size();
    }
    try {
      target.initLike(this, count);
      target.records.reserveFor(bytes);
    } catch (OutOfPagesException e) {
      target.clear();
      throw e;
    }
    for (int i = 0; i < count; i++) {
      records.view(Slot.address(slots[i]), record);
      OutOfLineValue value = record.isOutOfLine() ? copier.apply(records.outOfLine(record)) : null;
      target.insert(Slot.withAddress(slots[i], target.records.addCopy(records, record, value)));
    }
    target.cleanUp();
  }

  /** The table, the live records and their out-of-line values. */
  public long bytes() {
    return size() == 0 ? 0 : table().bytes() + records.liveBytes() + records.outOfLineBytes();
  }

  /** Like {@link #bytes}, with the garbage and the room for new records. */
  public long pageBytes() {
    return size() == 0 ? 0 : table().bytes() + records.capacity() + records.outOfLineBytes();
  }

  @Override
  public void clear() {
    super.clear();
    records.clear();
  }

  /** Describes this segment at {@code index} of a directory, from now on. */
  void listIn(SegmentDirectory directory, int index) {
    this.directory = directory;
    this.index = index;
    records.reportTo(this);
    pagesChanged(0);
  }

  @Override
  void tableChanged() {
    if (directory != null) {
      long table = flatTable();
      boolean holdsAddresses = records.capacity() <= FlatTable.maxAddress(table);
      directory.set(index, holdsAddresses ? table : FlatTable.NONE, scheme(), records);
    }
  }

  void pagesChanged(int first) {
    if (directory != null) {
      tableChanged();
      directory.setPages(index, records, first);
    }
  }

  @Override
  byte[] keyAt(int address) {
    return records.view(address, new RecordView()).key();
  }

  /** Shows {@code visitor} the records whose place in a scan is in {@code [from, to)}. */
  void forEachInRange(long from, long to, Consumer<RecordView> visitor) {
    long[] found = new long[Math.min(size(), TYPICAL_SCAN_STEP)];
    int count = 0;
    for (long slot : slots()) {
      long place = ListingOrder.scanPlace(Slot.hash(slot));
      if (place >= from && place < to) {
        found = count < found.length ? found : Arrays.copyOf(found, 2 * count);
        found[count++] = slot;
      }
    }
    var record = new RecordView();
    ListingOrder.scatter(
        found, count, slot -> visitor.accept(records.view(Slot.address(slot), record)));
  }

  /** A uniformly chosen record of a segment that is not empty. */
  public RecordView randomRecord(RandomGenerator random) {
    long slot;
    do {
      // A table is never far emptier than its load factor, so this ends after a few draws.
      slot = table().slotAt(random.nextInt(table().positions()));
    } while (slot == Slot.EMPTY);
    return records.view(Slot.address(slot), new RecordView());
  }

  public RecordStore records() {
    return records;
  }

  /** Makes whatever rebuild the last change has made worthwhile. */
  void cleanUp() {
    if (size() == 0) {
      clear();
      return;
    }
    try {
      resizeIfNeeded();
    } catch (OutOfPagesException e) {
      // The write itself succeeded, and the next one tries again.
    }
    compactIfWorthwhile();
  }

  private void compactIfWorthwhile() {
    if (sizing.isWorthCompacting(records.garbageBytes(), records.liveBytes())) {
      compact();
    }
  }

  @Override
  void expect(int keys) {
    super.expect(keys);
    if (keys == 0) {
      cleanUp();
    }
  }
}
