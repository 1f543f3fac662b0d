package io.roostkv.server.keyspace;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedBytes;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A shard's records: an append-only array of bytes, and what hangs off it.
 *
 * <p>A record is overwritten in place if the new one fits, and appended if not. Bytes left behind
 * are only counted. Nothing walks an array with garbage, because the table knows every live record,
 * so garbage needs no marker.
 *
 * <p>Every write gets its pages before it changes anything.
 */
final class Records {
  private static final int FIRST_ADDRESS = 1; // A slot with address zero would look empty.
  private static final int CACHE_LINE_BYTES = 64;

  private final PagePool pool;
  private final Handles handles = new Handles();
  private final Deadlines deadlines = new Deadlines();
  private PagedBytes bytes;
  private int end = FIRST_ADDRESS;
  private int garbageBytes;
  // A record whose own parity differs has yet to be saved by the running snapshot.
  private boolean parity;
  private int unsaved;

  Records(PagePool pool) {
    this.pool = pool;
    this.bytes = new PagedBytes(pool);
  }

  RecordView view(int address, RecordView view) {
    return view.moveTo(bytes, address);
  }

  OutOfLine outOfLine(RecordView record) {
    return handles.get(record.handle());
  }

  StoredValue valueOf(RecordView record) {
    byte[] inline = new byte[record.valueLength()];
    record.readValue(0, inline, 0, inline.length);
    return new StoredValue(
        record.type(),
        inline,
        record.isOutOfLine() ? outOfLine(record) : null,
        record.deadlineMillis());
  }

  /** Gets the pages for records of {@code size} bytes in all. */
  void reserveFor(long size) {
    bytes.ensureCapacity(end + size);
  }

  /** Adds a copy of another shard's record, with this out-of-line value if it has one. */
  int addCopy(Records source, RecordView record, @Nullable OutOfLine value) {
    int address = reserve(record.size());
    bytes.write(address, source.bytes, record.address(), record.size());
    if (value != null) {
      view(address, new RecordView()).setHandle(handles.add(value));
    }
    deadlines.add(record.deadlineMillis());
    return address;
  }

  void markAllUnsaved(int count) {
    assert unsaved == 0;
    parity = !parity;
    unsaved = count;
  }

  boolean hasUnsaved() {
    return unsaved > 0;
  }

  /** Visits the records in the order of their adding. None may have been removed or replaced. */
  void forEachAdded(Consumer<RecordView> visitor) {
    assert garbageBytes == 0;
    var record = new RecordView();
    for (int address = FIRST_ADDRESS; address < end; address += record.size()) {
      visitor.accept(view(address, record));
    }
  }

  boolean isSaved(RecordView record) {
    return record.parity() == parity;
  }

  void markSaved(RecordView record) {
    if (!isSaved(record)) {
      record.flipParity();
      unsaved--;
    }
  }

  boolean wouldFreePage() {
    return (end - 1) / PagePool.PAGE_BYTES > (end - 1 - garbageBytes) / PagePool.PAGE_BYTES;
  }

  void relocateOutOfLine() {
    handles.relocate();
  }

  long outOfLineBytes() {
    return handles.bytes();
  }

  /** Adds a record and returns its address. */
  int add(Key key, Draft draft) {
    int address = reserve(RecordView.sizeOf(key, draft));
    write(address, key, draft);
    return address;
  }

  /** Replaces a record and returns its address, which may be new. */
  int replace(RecordView old, Key key, Draft draft) {
    int size = RecordView.sizeOf(key, draft);
    boolean fits = size <= old.size();
    int address = fits ? old.address() : reserve(size);
    remove(old, draft.outOfLine);
    if (fits) {
      garbageBytes -= size;
    }
    write(address, key, draft);
    return address;
  }

  /** Drops a record, and releases its out-of-line value unless that is {@code survivor}. */
  void remove(RecordView record, @Nullable OutOfLine survivor) {
    assert isSaved(record);
    garbageBytes += record.size();
    deadlines.remove(record.deadlineMillis());
    if (record.isOutOfLine()) {
      OutOfLine value = handles.remove(record.handle());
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

  void clear() {
    bytes.close();
    handles.releaseAll();
    deadlines.clear();
    unsaved = 0;
    end = FIRST_ADDRESS;
    garbageBytes = 0;
  }

  /** Asks for the start of a record. Safe without the lock, for any address. */
  void prefetch(int address, Prefetcher prefetcher) {
    PagedBytes seen = bytes;
    seen.prefetch(address, prefetcher);
    seen.prefetch(address + CACHE_LINE_BYTES - 1, prefetcher);
  }

  Deadlines deadlines() {
    return deadlines;
  }

  int liveBytes() {
    return end - FIRST_ADDRESS - garbageBytes;
  }

  int garbageBytes() {
    return garbageBytes;
  }

  private int reserve(int size) {
    bytes.ensureCapacity((long) end + size);
    end += size;
    return end - size;
  }

  private void write(int address, Key key, Draft draft) {
    int handle = draft.outOfLine == null ? 0 : handles.add(draft.outOfLine);
    RecordView.write(bytes, address, key, draft, handle, parity);
    deadlines.add(draft.deadlineMillis);
  }
}
