package io.roostkv.server.shard;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Some keys' records, and the {@link ShardIndex} that finds them.
 *
 * <p>Invariant: the index has one slot for each live record. An empty shard owns no page.
 *
 * <p>Every method needs the shard's lock.
 */
public final class Shard extends ShardIndex {
  private static final int TYPICAL_SCAN_STEP = 64;

  private final RecordStore records;

  public Shard(ShardContext context, SizingPolicy sizing, long salt) {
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
    int address = records.replace(old, key, pending);
    if (address != old.address()) {
      table().setAddress(position, address);
    }
    compactIfWorthwhile();
  }

  /** Removes a key, and releases its out-of-line value unless that is {@code survivor}. */
  public void remove(int position, RecordView record, @Nullable OutOfLineValue survivor) {
    records.remove(record, survivor);
    removeAt(position);
    cleanUp();
  }

  /** Removes the keys that {@code doomed} accepts, and returns how many there were. */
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
    cleanUp();
    return before - size();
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

  /** Moves the keys that {@code moves} accepts to an empty shard: all of them, or none. */
  public void moveTo(Shard target, Predicate<byte[]> moves) {
    long[] moving =
        Arrays.stream(slots()).filter(slot -> moves.test(keyAt(Slot.address(slot)))).toArray();
    var meter = new ProbeMeter();
    var record = new RecordView();
    copyTo(target, moving, UnaryOperator.identity());
    for (long slot : moving) {
      records.view(Slot.address(slot), record);
      records.remove(record, record.isOutOfLine() ? records.outOfLine(record) : null);
      removeAt(meter.find(table(), slot));
    }
    cleanUp();
  }

  /** Fills an empty shard with copies of these keys. If pages run out, it must be cleared. */
  public void copyTo(Shard target, UnaryOperator<OutOfLineValue> copier) {
    copyTo(target, slots(), copier);
  }

  private void copyTo(Shard target, long[] slots, UnaryOperator<OutOfLineValue> copier) {
    var record = new RecordView();
    try {
      target.initLike(this, slots.length);
      target.records.reserveFor(
          Arrays.stream(slots).map(slot -> records.view(Slot.address(slot), record).size()).sum());
    } catch (OutOfPagesException e) {
      target.clear();
      throw e;
    }
    for (long slot : slots) {
      records.view(Slot.address(slot), record);
      OutOfLineValue value = record.isOutOfLine() ? copier.apply(records.outOfLine(record)) : null;
      target.insert(Slot.withAddress(slot, target.records.addCopy(records, record, value)));
    }
    target.cleanUp();
  }

  /** The table, the live records and their out-of-line values. */
  public long bytes() {
    return size() == 0
        ? 0
        : (long) table().positions() * Long.BYTES + records.liveBytes() + records.outOfLineBytes();
  }

  /** Like {@link #bytes}, with the garbage and about what is lost to whole pages. */
  public long pageBytes() {
    return size() == 0 ? 0 : bytes() + records.garbageBytes() + PagePool.PAGE_BYTES;
  }

  @Override
  public void clear() {
    super.clear();
    records.clear();
  }

  @Override
  byte[] keyAt(int address) {
    return records.view(address, new RecordView()).key();
  }

  /** Shows {@code visitor} the records whose place in a scan is in {@code [from, to)}. */
  void forEachInRange(long from, long to, Consumer<RecordView> visitor) {
    long[] found = new long[Math.min(size(), TYPICAL_SCAN_STEP)];
    int count = 0;
    for (int position = 0; size() > 0 && position < table().positions(); position++) {
      long slot = table().slotAt(position);
      long place = ListingOrder.scanPlace(Slot.hash(slot));
      if (place >= from && place < to && slot != Slot.EMPTY) {
        found = count < found.length ? found : Arrays.copyOf(found, 2 * count);
        found[count++] = slot;
      }
    }
    var record = new RecordView();
    ListingOrder.scatter(
        found, count, slot -> visitor.accept(records.view(Slot.address(slot), record)));
  }

  /** A uniformly chosen record of a shard that is not empty. */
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

  private void cleanUp() {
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

  /** The entries as they are now. Their addresses hold until the next write. */
  public long[] slots() {
    long[] slots = new long[size()];
    for (int position = 0, count = 0; count < slots.length; position++) {
      slots[count] = table().slotAt(position);
      count += slots[count] == Slot.EMPTY ? 0 : 1;
    }
    return slots;
  }
}
