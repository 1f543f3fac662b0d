package io.roostkv.server.shard;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedBytes;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A shard's records in an append-only array of bytes, with their out-of-line values and a summary
 * of their deadlines.
 *
 * <p>A record is overwritten in place if the new one fits, and appended if not. Bytes left behind
 * are only counted. Garbage needs no marker, because compaction finds the live records through the
 * table.
 *
 * <p>Every write gets its pages before it changes anything, so running out of pages leaves the
 * store as it was.
 */
public final class RecordStore {
  private static final int FIRST_ADDRESS = 1; // A slot with address zero would look empty.
  private static final int CACHE_LINE_BYTES = 64;

  private final PagePool pool;
  private final HandleTable handles = new HandleTable();
  private final DeadlineStats deadlines = new DeadlineStats();
  private PagedBytes bytes;
  private int end = FIRST_ADDRESS;
  private int garbageBytes;
  // A record whose own parity differs has yet to be saved by the running snapshot.
  private boolean parity;
  private int unsaved;

  public RecordStore(PagePool pool) {
    this.pool = pool;
    this.bytes = new PagedBytes(pool);
  }

  public RecordView view(int address, RecordView view) {
    return view.moveTo(bytes, address);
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
        record.isOutOfLine() ? outOfLine(record) : null,
        record.deadlineMillis());
  }

  /** Gets the pages for records of {@code size} bytes in all. */
  public void reserveFor(long size) {
    bytes.ensureCapacity(end + size);
  }

  /** Adds a copy of another shard's record, with this out-of-line value if it has one. */
  public int addCopy(RecordStore source, RecordView record, @Nullable OutOfLineValue value) {
    int address = reserve(record.size());
    bytes.write(address, source.bytes, record.address(), record.size());
    if (value != null) {
      view(address, new RecordView()).setHandle(handles.add(value));
    }
    deadlines.add(record.deadlineMillis());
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

  public boolean wouldFreePage() {
    return (end - 1) / PagePool.PAGE_BYTES > (end - 1 - garbageBytes) / PagePool.PAGE_BYTES;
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

  /** Replaces a record and returns its address, which may be new. */
  int replace(RecordView old, Key key, PendingRecord pending) {
    int size = RecordView.sizeOf(key, pending);
    boolean fits = size <= old.size();
    int address = fits ? old.address() : reserve(size);
    remove(old, pending.outOfLine);
    if (fits) {
      garbageBytes -= size;
    }
    write(address, key, pending);
    return address;
  }

  /** Drops a record, and releases its out-of-line value unless that is {@code survivor}. */
  void remove(RecordView record, @Nullable OutOfLineValue survivor) {
    assert isSaved(record);
    garbageBytes += record.size();
    deadlines.remove(record.deadlineMillis());
    if (record.isOutOfLine()) {
      OutOfLineValue value = handles.remove(record.handle());
      if (value != survivor) {
        value.release();
      }
    }
  }

  /** Copies the records that {@code table} names into fresh pages, and points it at the copies. */
  void compact(Table table) {
    var fresh = new PagedBytes(pool);
    fresh.ensureCapacity((long) FIRST_ADDRESS + liveBytes());
    var record = new RecordView();
    int address = FIRST_ADDRESS;
    for (int position = 0; position < table.positions(); position++) {
      long slot = table.slotAt(position);
      if (slot != Slot.EMPTY) {
        int size = view(Slot.address(slot), record).size();
        fresh.write(address, bytes, record.address(), size);
        table.setAddress(position, address);
        address += size;
      }
    }
    assert address == FIRST_ADDRESS + liveBytes();
    bytes.close();
    bytes = fresh;
    end = address;
    garbageBytes = 0;
  }

  public void clear() {
    bytes.close();
    handles.releaseAll();
    deadlines.clear();
    unsaved = 0;
    end = FIRST_ADDRESS;
    garbageBytes = 0;
  }

  /** Asks for the start of a record. Safe without the lock, for any address. */
  public void prefetch(int address, Prefetcher prefetcher) {
    PagedBytes seen = bytes;
    seen.prefetch(address, prefetcher);
    seen.prefetch(address + CACHE_LINE_BYTES - 1, prefetcher);
  }

  public DeadlineStats deadlines() {
    return deadlines;
  }

  int liveBytes() {
    return end - FIRST_ADDRESS - garbageBytes;
  }

  public int garbageBytes() {
    return garbageBytes;
  }

  private int reserve(int size) {
    bytes.ensureCapacity((long) end + size);
    end += size;
    return end - size;
  }

  private void write(int address, Key key, PendingRecord pending) {
    int handle = pending.outOfLine == null ? 0 : handles.add(pending.outOfLine);
    RecordView.write(bytes, address, key, pending, handle, parity);
    deadlines.add(pending.deadlineMillis);
  }
}
