package io.roostkv.server.shard;

import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A segment's records in an append-only array of bytes, with their out-of-line values and a summary
 * of their deadlines.
 *
 * <p>A record is overwritten in place if the new one fits, and appended if not. Bytes left behind
 * are only counted. Garbage needs no marker, because compaction finds the live records through the
 * table.
 *
 * <p>Every write gets its pages before it changes anything, so running out of pages leaves the
 * store as it was. The store extends its array instead of holding one, which saves every lookup a
 * cache miss.
 */
public final class RecordStore extends PagedBytes {
  private static final int FIRST_ADDRESS = 1; // A slot with address zero would look empty.

  private static final int MAX_PREFETCHED_BYTES = 1 << 20;

  // Most stores never have an out-of-line value, so they share this table until they do.
  private static final HandleTable NO_HANDLES = new HandleTable();

  private HandleTable handles = NO_HANDLES;
  private final DeadlineStats deadlines = new DeadlineStats();

  private final DeadlineStats memberDeadlines = new DeadlineStats();
  private @Nullable Segment listedAs;
  private int end = FIRST_ADDRESS;
  private int garbageBytes;
  // A record whose own parity differs has yet to be saved by the running snapshot.
  private boolean parity;
  private int unsaved;

  public RecordStore(PageAllocator pool) {
    super(pool);
  }

  /** Tells a segment of every change of pages from now on. */
  void reportTo(Segment segment) {
    listedAs = segment;
  }

  @Override
  protected void pagesChanged(int first) {
    if (listedAs != null) {
      listedAs.pagesChanged(first);
    }
  }

  public RecordView view(int address, RecordView view) {
    return view.show(this, address);
  }

  public OutOfLineValue outOfLine(RecordView record) {
    return handles.get(record.handle());
  }

  public StoredValue valueOf(RecordView record) {
    byte[] inline = new byte[record.valueLength()];
    record.readValue(0, inline, 0, inline.length);
    return new StoredValue(
        record.typeCode(),
        inline,
        outOfLineOrNull(record),
        record.deadlineMillis(),
        record.memberDeadlineMillis());
  }

  /** Gets the pages for records of {@code size} bytes in all. */
  public void reserveFor(long size) {
    ensureCapacity(end + size);
  }

  /** Adds a copy of another segment's record, with this out-of-line value if it has one. */
  public int addCopy(RecordStore source, RecordView record, @Nullable OutOfLineValue value) {
    int address = reserve(record.size());
    write(address, source, record.address(), record.size());
    if (value != null) {
      view(address, new RecordView()).setHandle(addHandle(value));
    }
    if (parity != source.parity) {
      view(address, new RecordView()).flipParity();
    }
    unsaved += source.isSaved(record) ? 0 : 1;
    deadlines.add(record.deadlineMillis());
    memberDeadlines.add(record.memberDeadlineMillis());
    return address;
  }

  public void markAllUnsaved(int count) {
    assert unsaved == 0;
    parity = !parity;
    unsaved = count;
  }

  public boolean hasUnsaved() {
    return unsaved > 0;
  }

  /** Visits the records in the order of their adding. None may have been removed or replaced. */
  public void forEachAdded(Consumer<RecordView> visitor) {
    assert garbageBytes == 0;
    var record = new RecordView();
    for (int address = FIRST_ADDRESS; address < end; address += record.size()) {
      visitor.accept(view(address, record));
    }
  }

  public boolean isSaved(RecordView record) {
    return record.parity() == parity;
  }

  public void markSaved(RecordView record) {
    if (!isSaved(record)) {
      record.flipParity();
      unsaved--;
    }
  }

  /** Whether compacting would give any memory back. */
  public boolean wouldFreeMemory() {
    return garbageBytes > 0 && capacityFor(end - garbageBytes) < capacity();
  }

  void relocateOutOfLine() {
    handles.relocate();
  }

  long outOfLineBytes() {
    return handles.bytes();
  }

  /** Adds a record and returns its address. */
  int add(Key key, PendingRecord pending) {
    int address = reserve(RecordView.sizeOf(key, pending));
    write(address, key, pending);
    return address;
  }

  /**
   * Overwrites a record's value and deadline if that leaves its header as it is, and tells whether
   * it has. Without a deadline it does not read the record's store, which saves a cache miss.
   */
  public static boolean tryOverwrite(
      RecordView old, int typeCode, byte[] value, int offset, int length, long deadlineMillis) {
    if (!old.hasShape(typeCode, length, deadlineMillis != RecordView.NO_DEADLINE)) {
      return false;
    }
    assert old.store().isSaved(old);
    old.overwriteValue(value, offset);
    if (old.hasDeadline()) {
      old.store().deadlines.remove(old.deadlineMillis());
      old.store().deadlines.add(deadlineMillis);
      old.overwriteDeadline(deadlineMillis);
    }
    return true;
  }

  /** Replaces a record and returns its address, which may be new. */
  int replace(RecordView old, Key key, PendingRecord pending) {
    int size = RecordView.sizeOf(key, pending);
    boolean fits = size <= old.size();
    int address = fits ? old.address() : reserve(size);
    // Growing may have moved the last records.
    remove(fits ? old : view(old.address(), old), pending.outOfLine);
    if (fits) {
      garbageBytes -= size;
    }
    write(address, key, pending);
    return address;
  }

  /** Drops a record that has been copied to another store, which now owns its out-of-line value. */
  void forget(RecordView record) {
    markSaved(record);
    remove(record, outOfLineOrNull(record));
  }

  /** Lets go of the out-of-line values without releasing them, because another store owns them. */
  void disownValues() {
    handles = NO_HANDLES;
  }

  @Nullable OutOfLineValue outOfLineOrNull(RecordView record) {
    return record.isOutOfLine() ? outOfLine(record) : null;
  }

  /**
   * Brings all records into the cache. In their own order that is several times quicker than in the
   * table's.
   */
  void prefetchAll() {
    fetch(Math.min(end, MAX_PREFETCHED_BYTES));
  }

  /** Asks for the place where the next record will go. Safe without the lock. */
  public void prefetchEnd(int recordBytes, Prefetcher prefetcher) {
    prefetch(end, recordBytes, prefetcher);
  }

  /** Drops a record, and releases its out-of-line value unless that is {@code survivor}. */
  void remove(RecordView record, @Nullable OutOfLineValue survivor) {
    assert isSaved(record);
    garbageBytes += record.size();
    deadlines.remove(record.deadlineMillis());
    memberDeadlines.remove(record.memberDeadlineMillis());
    if (record.isOutOfLine()) {
      OutOfLineValue value = handles.remove(record.handle());
      if (value != survivor) {
        value.release();
      }
    }
  }

  /** Copies the records that {@code table} names into fresh pages, and points it at the copies. */
  void compact(Table table) {
    var fresh = new PagedBytes(pool());
    fresh.ensureCapacity((long) FIRST_ADDRESS + liveBytes());
    prefetchAll();
    var record = new RecordView();
    int address = FIRST_ADDRESS;
    for (int position = 0; position < table.positions(); position++) {
      long slot = table.slotAt(position);
      if (slot != Slot.EMPTY) {
        int size = view(Slot.address(slot), record).size();
        fresh.write(address, this, record.address(), size);
        table.setAddress(position, address);
        address += size;
      }
    }
    assert address == FIRST_ADDRESS + liveBytes();
    replaceWith(fresh);
    end = address;
    garbageBytes = 0;
  }

  public void clear() {
    close();
    handles.releaseAll();
    disownValues();
    deadlines.clear();
    memberDeadlines.clear();
    unsaved = 0;
    end = FIRST_ADDRESS;
    garbageBytes = 0;
  }

  public DeadlineStats deadlines() {
    return deadlines;
  }

  /** Changes the member deadline of a record that already has one. */
  public void setMemberDeadline(RecordView record, long millis) {
    memberDeadlines.remove(record.memberDeadlineMillis());
    memberDeadlines.add(millis);
    record.setMemberDeadline(millis);
  }

  public DeadlineStats memberDeadlines() {
    return memberDeadlines;
  }

  int liveBytes() {
    return end - FIRST_ADDRESS - garbageBytes;
  }

  public int garbageBytes() {
    return garbageBytes;
  }

  private int reserve(int size) {
    ensureCapacity((long) end + size);
    end += size;
    return end - size;
  }

  private void write(int address, Key key, PendingRecord pending) {
    int handle = pending.outOfLine == null ? 0 : addHandle(pending.outOfLine);
    RecordView.write(this, address, key, pending, handle, parity);
    deadlines.add(pending.deadlineMillis);
    memberDeadlines.add(pending.memberDeadlineMillis);
  }

  private int addHandle(OutOfLineValue value) {
    if (handles == NO_HANDLES) {
      handles = new HandleTable();
    }
    return handles.add(value);
  }
}
