package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.Slot;
import io.roostkv.server.shard.DeadlineStats;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.ListingOrder;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.RefCount;
import io.roostkv.server.shard.ScanCursor;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.ShardContext;
import io.roostkv.server.shard.Shards;
import io.roostkv.server.shard.StoredValue;
import java.util.Comparator;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.ToLongFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A large hash or set: a single shard of its own, whose keys are the members. It has the flood
 * guard, and takes up the configured table and family when it is next used. Its segments split like
 * any shard's, but never merge.
 *
 * <p>A snapshot shares the segments. A shared segment's records do not change, because a writer
 * first replaces the segment by a copy. Its table can still change, since a lookup may rekey it, so
 * the segment's monitor guards the table.
 */
public final class Dictionary extends Shards implements OutOfLineValue {
  private static final int SHARD = 0;
  private static final int SEGMENTS_PER_SWEEP = 2;
  // The names of expired members wait on the heap until replicas have been told.
  private static final int MAX_SWEPT_BYTES = 1 << 20;
  private static final int MAX_REJECTED_SEGMENTS = 32;
  // The heap that a segment takes with its table, and with that of the dictionary, as most have
  // only one.
  private static final int SEGMENT_HEAP_BYTES = 448;

  /** A member and its value. */
  public interface Visitor {
    void visit(byte[] member, StoredValue value);
  }

  // The reference count of each segment, or null for one that has never been shared.
  private @Nullable RefCount[] owners = {};
  private boolean isView;
  // The segments whose heap the pool has been told of.
  private int countedSegments;
  // No segment has more members than this.
  private int segmentSizeBound;
  private long deadlineCount;
  private boolean hasGivenCursor;

  Dictionary(ShardContext context, long salt) {
    super(context, 1, context.memberRouter(), salt);
  }

  private Dictionary(Dictionary other, IntFunction<Segment> segmentAt) {
    super(other, segmentAt);
    segmentSizeBound = other.segmentSizeBound;
    deadlineCount = other.deadlineCount;
    hasGivenCursor = other.hasGivenCursor;
  }

  /** Visits every member. The visitor may look members up, but not change any. */
  public void forEach(Visitor visitor) {
    allMatch(
        (records, record) -> {
          visitor.visit(record.key(), records.valueOf(record));
          return true;
        });
  }

  /** Like {@link #forEach}, but it stops at the first record that {@code test} rejects. */
  public boolean allMatch(BiPredicate<RecordStore, RecordView> test) {
    var record = new RecordView();
    for (int index = 0; index < segmentCount(SHARD); index++) {
      Segment segment = segment(index);
      RecordStore records = segment.records();
      long[] slots;
      synchronized (segment) {
        slots = segment.slots();
      }
      int stride = ListingOrder.stride(slots.length);
      for (int seen = 0, i = 0; seen < slots.length; seen++, i = (i + stride) % slots.length) {
        if (!test.test(records, records.view(Slot.address(slots[i]), record))) {
          return false;
        }
      }
    }
    return true;
  }

  /** Visits about {@code wanted} members, and returns the next cursor, which is 0 at the end. */
  public long scan(long cursor, long wanted, Visitor visitor) {
    var place = new ScanCursor(this, cursor, wanted);
    while (place.wantsMore()) {
      place.advance(
          (segment, record) -> visitor.visit(record.key(), segment.records().valueOf(record)));
    }
    hasGivenCursor |= place.next() != 0;
    return place.next();
  }

  /**
   * Whether a client may be in the middle of a scan, whose cursor fits only this and its copies.
   */
  public boolean hasGivenCursor() {
    return hasGivenCursor;
  }

  /** Notes that members have gained a deadline, or with a negative number lost theirs. */
  public void countDeadlines(int change) {
    deadlineCount += change;
  }

  public boolean hasDeadlines() {
    return deadlineCount > 0;
  }

  /** A summary of each segment's deadlines. */
  public Stream<DeadlineStats> deadlines() {
    return segments().map(segment -> segment.records().deadlines());
  }

  /**
   * Removes the expired members of the few segments that are most overdue, and gives them to {@code
   * removed}.
   */
  public void removeExpired(long nowMillis, Consumer<byte[]> removed) {
    long[] sweptBytes = {0};
    ToLongFunction<Integer> earliest =
        index -> segment(index).records().deadlines().earliestMillis();
    for (int index :
        IntStream.range(0, segmentCount(SHARD))
            .boxed()
            .filter(index -> earliest.applyAsLong(index) < nowMillis)
            .sorted(Comparator.comparingLong(earliest))
            .limit(SEGMENTS_PER_SWEEP)
            .toList()) {
      removed(
          SHARD,
          writable(index)
              .removeIf(
                  record -> {
                    boolean expired =
                        sweptBytes[0] < MAX_SWEPT_BYTES && record.isExpired(nowMillis);
                    if (expired) {
                      byte[] member = record.key();
                      sweptBytes[0] += member.length;
                      deadlineCount--;
                      removed.accept(member);
                    }
                    return expired;
                  }));
    }
  }

  /**
   * A uniformly chosen member of a dictionary that is not empty. A random segment is accepted in
   * proportion to its size, which takes a few draws however many segments there are.
   */
  public RecordView randomRecord(RandomGenerator random) {
    for (int rejected = 0; rejected < MAX_REJECTED_SEGMENTS; rejected++) {
      Segment segment = segment(random.nextInt(segmentCount(SHARD)));
      if (random.nextInt(segmentSizeBound) < segment.size()) {
        return segment.randomRecord(random);
      }
    }
    // Removals have left the bound far too high.
    segmentSizeBound = segments().mapToInt(Segment::size).max().orElseThrow();
    return randomSegment(SHARD, random).randomRecord(random);
  }

  /** Copies the segments that a snapshot shares, so that no removal can fail. */
  public void unshare() {
    IntStream.range(0, segmentCount(SHARD)).forEach(this::writable);
  }

  @Override
  public Dictionary copy() {
    var copy = new Dictionary(this, this::newSegment);
    copy.countNewSegments();
    try {
      for (int i = 0; i < segmentCount(SHARD); i++) {
        segment(i).copyTo(copy.segment(i), OutOfLineValue::copy);
      }
    } catch (OutOfPagesException e) {
      copy.release();
      throw e;
    }
    return copy;
  }

  @Override
  public long bytes() {
    return segments().mapToLong(Segment::bytes).sum();
  }

  @Override
  public void tendFloodedTables() {
    for (int index = 0; index < segmentCount(SHARD); index++) {
      if (!isShared(index)) {
        segment(index).tendIfFlooded();
      }
    }
  }

  @Override
  public Dictionary share(AtomicLong viewsOnlyBytes) {
    countNewSegments();
    owners =
        IntStream.range(0, segmentCount(SHARD))
            .mapToObj(
                index -> {
                  RefCount owner = requireNonNullElseGet(ownersOf(index), RefCount::new);
                  owner.retain(viewsOnlyBytes);
                  return owner;
                })
            .toArray(RefCount[]::new);
    var view = new Dictionary(this, this::segment);
    view.owners = owners.clone();
    view.isView = true;
    view.countedSegments = countedSegments;
    return view;
  }

  @Override
  public void release() {
    countNewSegments();
    IntStream.range(0, segmentCount(SHARD)).forEach(this::release);
  }

  /**
   * Moves {@code entry} to a member.
   *
   * @throws OutOfPagesException if it {@code mayChange}, and a shared segment cannot be copied
   */
  void seek(Entry entry, Key member, boolean mayChange) {
    int index = indexFor(SHARD, member);
    Segment segment = mayChange ? writable(index) : segment(index);
    if (mayChange) {
      segmentSizeBound = Math.max(segmentSizeBound, segment.size() + 1);
      countNewSegments();
    }
    if (isShared(index)) {
      synchronized (segment) {
        entry.seek(this, member);
      }
      return;
    }
    try {
      segment.applyPendingSwitch(); // Background maintenance does not come here.
    } catch (OutOfPagesException e) {
      // The old table still works.
    }
    entry.seek(this, member);
  }

  /** If the segment is shared, a copy takes its place. */
  @Override
  protected Segment writable(int index) {
    if (isShared(index)) {
      Segment copy = newSegment(index);
      // Its large values are counted with the old segment, and need no count of their own.
      segment(index).copyTo(copy, value -> value.share(new AtomicLong()));
      release(index);
      put(index, copy);
      owners[index] = null;
      context.pool().countHeap(SEGMENT_HEAP_BYTES);
    }
    return segment(index);
  }

  /** Counts the heap of the segments that splits have added since this was last called. */
  private void countNewSegments() {
    int added = segmentCount(SHARD) - countedSegments;
    if (added > 0) {
      countedSegments += added;
      context.pool().countHeap((long) added * SEGMENT_HEAP_BYTES);
    }
  }

  private boolean isShared(int index) {
    RefCount owner = ownersOf(index);
    return owner != null && owner.isShared();
  }

  private @Nullable RefCount ownersOf(int index) {
    return index < owners.length ? owners[index] : null;
  }

  private void release(int index) {
    RefCount owner = ownersOf(index);
    if (owner == null || owner.release(isView, segment(index)::bytes)) {
      segment(index).clear();
      context.pool().countHeap(-SEGMENT_HEAP_BYTES);
    }
  }
}
