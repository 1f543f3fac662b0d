package io.roostkv.server.shard;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.Prefetcher;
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
 * become {@link Gaps}. Compaction keeps the records in their order, which is also that of their
 * {@link EvictionQueue}.
 *
 * <p>Every write gets its pages before it changes anything, so running out of pages leaves the
 * store as it was. The store extends its array instead of holding one, which saves every lookup a
 * cache miss.
 */
public final class RecordStore extends PagedBytes {
  private static final int FIRST_ADDRESS = 1; // A slot with address zero would look empty.

  private static final int MAX_PREFETCHED_BYTES = 1 << 20;
  // Up to this many bytes are copied to close a gap exactly. More move by whole pages.
  private static final int MAX_SHIFTED_BYTES = 16 << 10;

  // The type codes that Redis 7.4 lacks and Redis 8.8 has. Roost's own come after them.
  private static final int FIRST_RECENT_TYPE = 26;
  private static final int LAST_RECENT_TYPE = 28;
  // Most stores never have an out-of-line value, so they share this table until they do.
  private static final HandleTable NO_HANDLES = new HandleTable();

  private HandleTable handles = NO_HANDLES;
  private DeadlineStats deadlines = DeadlineStats.NONE;

  private DeadlineStats memberDeadlines = DeadlineStats.NONE;
  private @Nullable Segment listedAs;
  private int end = FIRST_ADDRESS;
  private int garbageBytes;
  private int onProbation;
  private int probationRecordBytes;

  // Out-of-line values change without notice, so this is only right just after measureProbation.
  private long probationValueBytes;

  // No record before this address is on probation.
  private int probationStart = FIRST_ADDRESS;
  // A record whose own parity differs has yet to be saved by the running snapshot.
  private boolean parity;
  private int unsaved;
  // Two bytes fit the object's padding. That is eight times a full segment's keys, and a count
  // that reaches the top all the same stays there, which errs on the safe side.
  private char ofRecentTypes;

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

  /** What a record and its out-of-line value take. */
  public long bytesOf(RecordView record) {
    return record.size() + (record.isOutOfLine() ? outOfLine(record).bytes() : 0);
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
    enqueue(address, record.queue(), record.size(), value);
    addDeadlines(record.deadlineMillis(), record.memberDeadlineMillis());
    countType(record.typeCode(), 1);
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

  public long outOfLineBytes() {
    return handles.bytes();
  }

  /** Whether it may have an out-of-line value. Needs no lock. */
  public boolean mayHaveOutOfLine() {
    return handles != NO_HANDLES;
  }

  /** Visits the out-of-line values, and returns their number. */
  public int forEachOutOfLine(Consumer<OutOfLineValue> visitor) {
    return handles.forEach(visitor);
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
      old.store().addDeadlines(deadlineMillis, RecordView.NO_DEADLINE);
      old.overwriteDeadline(deadlineMillis);
    }
    return true;
  }

  /** Replaces a record and returns its address, which may be new. */
  int replace(RecordView old, Key key, PendingRecord pending) {
    int size = RecordView.sizeOf(key, pending);
    int oldSize = old.size();
    boolean fits = size <= oldSize;
    int address = fits ? old.address() : reserve(size);
    // Growing may have moved the last records.
    remove(fits ? old : view(old.address(), old), pending.outOfLine);
    if (fits) {
      garbageBytes -= size;
      Gaps.mark(this, address + size, oldSize - size);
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
    fetch(0, Math.min(end, MAX_PREFETCHED_BYTES));
  }

  /** Asks for the place where the next record will go. Safe without the lock. */
  public void prefetchEnd(int recordBytes, Prefetcher prefetcher) {
    prefetch(end, recordBytes, prefetcher);
  }

  /** Drops a record, and releases its out-of-line value unless that is {@code survivor}. */
  void remove(RecordView record, @Nullable OutOfLineValue survivor) {
    assert isSaved(record);
    garbageBytes += record.size();
    dequeue(record);
    countType(record.typeCode(), -1);
    deadlines.remove(record.deadlineMillis());
    memberDeadlines.remove(record.memberDeadlineMillis());
    if (record.isOutOfLine()) {
      OutOfLineValue value = handles.remove(record.handle());
      if (value != survivor) {
        value.release();
      }
    }
    Gaps.mark(this, record.address(), record.size());
  }

  /** Copies the records into fresh pages, and points their {@code table} at the copies. */
  void compact(Table table) {
    var fresh = new PagedBytes(pool());
    fresh.ensureCapacity((long) FIRST_ADDRESS + liveBytes());
    prefetchAll();
    var record = new RecordView();
    int oldProbationStart = probationStart;
    probationStart = FIRST_ADDRESS;
    int to = FIRST_ADDRESS;
    for (int from = next(FIRST_ADDRESS); from < end; from = next(from + record.size())) {
      fresh.write(to, this, from, view(from, record).size());
      putInt(from, to); // As in a copying garbage collector, the old place tells the new.
      to += record.size();
      probationStart = from < oldProbationStart ? to : probationStart;
    }
    assert to == FIRST_ADDRESS + liveBytes();
    table.replaceAddresses(this::getInt);
    replaceWith(fresh);
    end = to;
    garbageBytes = 0;
  }

  /** An address at which a record or a gap starts, and before which a queue has no record. */
  int startOf(EvictionQueue queue) {
    return queue == EvictionQueue.PROBATION ? probationStart : FIRST_ADDRESS;
  }

  /** The address of the first record from this one on, or {@link #end}. */
  int next(int address) {
    return Gaps.skip(this, address, end);
  }

  int end() {
    return end;
  }

  int onProbation() {
    return onProbation;
  }

  /** About what the keys on probation take. Needs no lock. */
  public long probationBytes() {
    return probationRecordBytes + probationValueBytes;
  }

  void measureProbation() {
    probationValueBytes = 0;
    if (handles != NO_HANDLES && onProbation > 0) {
      var record = new RecordView();
      for (int at = next(probationStart); at < end; at = next(at + record.size())) {
        if (view(at, record).queue() == EvictionQueue.PROBATION) {
          probationValueBytes += bytesOf(record) - record.size();
        }
      }
    }
  }

  void endProbation(RecordView record) {
    dequeue(record);
    record.endProbation();
  }

  /** Copies a record to the end, and returns its new address. Its old place is left unmarked. */
  int moveToEnd(int address, int size) {
    int moved = reserve(size);
    write(moved, this, address, size);
    garbageBytes += size;
    return moved;
  }

  /** Whether {@link #closeGap} can remove only whole pages before this address. */
  boolean closesByPages(int address) {
    return end - address > MAX_SHIFTED_BYTES;
  }

  /**
   * Removes as much as is cheap of the bytes {@code from} to {@code to}, which a {@link QueueHand}
   * has just emptied, and points {@code table} at the records that this moves. It cannot fail.
   */
  void closeGap(EvictionQueue queue, int from, int to, Table table) {
    boolean byPages = closesByPages(to);
    int removed = byPages ? (to - from) & -PageAllocator.PAGE_BYTES : to - from;
    if (removed > 0) {
      if (byPages) {
        cut(from, removed / PageAllocator.PAGE_BYTES);
      } else {
        move(to, from, end - to);
      }
      table.lowerAddresses(to, removed);
      end -= removed;
      garbageBytes -= removed;
    }
    Gaps.mark(this, from, to - from - removed);
    if (queue == EvictionQueue.PROBATION) {
      probationStart = from;
    } else {
      probationStart = probationStart >= to ? probationStart - removed : FIRST_ADDRESS;
    }
    if (!byPages) {
      shrink();
    }
  }

  public void clear() {
    close();
    handles.releaseAll();
    disownValues();
    deadlines = DeadlineStats.NONE;
    memberDeadlines = DeadlineStats.NONE;
    unsaved = 0;
    ofRecentTypes = 0;
    onProbation = 0;
    probationRecordBytes = 0;
    probationValueBytes = 0;
    probationStart = FIRST_ADDRESS;
    end = FIRST_ADDRESS;
    garbageBytes = 0;
  }

  public DeadlineStats deadlines() {
    return deadlines;
  }

  /** Changes the member deadline of a record that already has one. */
  public void setMemberDeadline(RecordView record, long millis) {
    memberDeadlines.remove(record.memberDeadlineMillis());
    addDeadlines(RecordView.NO_DEADLINE, millis);
    record.setMemberDeadline(millis);
  }

  public DeadlineStats memberDeadlines() {
    return memberDeadlines;
  }

  /** Whether only the newest RDB version has the type that this code stands for. */
  public static boolean isRecentType(int typeCode) {
    return typeCode >= FIRST_RECENT_TYPE && typeCode <= LAST_RECENT_TYPE;
  }

  /** Whether any record is of a {@link #isRecentType recent type}. */
  public boolean hasRecentTypes() {
    return ofRecentTypes > 0;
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

  private void enqueue(int address, EvictionQueue queue, int size, @Nullable OutOfLineValue value) {
    if (queue == EvictionQueue.PROBATION) {
      probationStart = onProbation++ == 0 ? address : probationStart;
      probationRecordBytes += size;
      probationValueBytes += value == null ? 0 : value.bytes();
    }
  }

  private void dequeue(RecordView record) {
    if (record.queue() == EvictionQueue.PROBATION) {
      onProbation--;
      probationRecordBytes -= record.size();
      probationValueBytes = Math.max(0, probationValueBytes - (bytesOf(record) - record.size()));
    }
  }

  private void countType(int typeCode, int change) {
    if (isRecentType(typeCode) && ofRecentTypes != Character.MAX_VALUE) {
      ofRecentTypes = (char) (ofRecentTypes + change);
    }
  }

  private void addDeadlines(long deadlineMillis, long memberDeadlineMillis) {
    if (deadlineMillis != RecordView.NO_DEADLINE) {
      deadlines = deadlines.add(deadlineMillis);
    }
    if (memberDeadlineMillis != RecordView.NO_DEADLINE) {
      memberDeadlines = memberDeadlines.add(memberDeadlineMillis);
    }
  }

  private void shrink() {
    try {
      setCapacity(Math.min(capacity(), capacityFor(end)));
    } catch (OutOfPagesException e) {
      truncate(end); // A shorter block would have been a new one.
    }
  }

  private void write(int address, Key key, PendingRecord pending) {
    int handle = pending.outOfLine == null ? 0 : addHandle(pending.outOfLine);
    RecordView.write(this, address, key, pending, handle, parity);
    enqueue(address, pending.queue, RecordView.sizeOf(key, pending), pending.outOfLine);
    addDeadlines(pending.deadlineMillis, pending.memberDeadlineMillis);
    countType(pending.typeCode, 1);
  }

  private int addHandle(OutOfLineValue value) {
    if (handles == NO_HANDLES) {
      handles = new HandleTable();
    }
    return handles.add(value);
  }
}
