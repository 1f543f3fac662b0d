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
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.ToLongFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A large hash or set: a single shard of its own, whose keys are the members. It has the configured
 * table and family, and the flood guard.
 *
 * <p>A snapshot shares the segments. A shared segment's records do not change, because a writer
 * first replaces the segment by a copy. Its table may, since a lookup can rekey it, so the
 * segment's monitor guards that.
 */
public final class Dictionary extends Shards implements OutOfLineValue {
  private static final int SHARD = 0;
  private static final int SEGMENTS_PER_SWEEP = 2;

  /** A member and its value. */
  public interface Visitor {
    void visit(byte[] member, StoredValue value);
  }

  // By segment. A segment that has never been shared has none.
  private @Nullable RefCount[] owners = {};
  private boolean isView;

  Dictionary(ShardContext context, long salt) {
    super(context, 1, context.memberRouter(), salt);
  }

  private Dictionary(Dictionary other, IntFunction<Segment> segmentAt) {
    super(other, segmentAt);
  }

  /** Visits every member. The visitor may look members up, but not change any. */
  public void forEach(Visitor visitor) {
    var record = new RecordView();
    segments()
        .forEach(
            segment -> {
              RecordStore records = segment.records();
              long[] slots;
              synchronized (segment) {
                slots = segment.slots();
              }
              ListingOrder.scatter(
                  slots,
                  slots.length,
                  slot ->
                      visitor.visit(
                          records.view(Slot.address(slot), record).key(), records.valueOf(record)));
            });
  }

  /** Visits about {@code wanted} members, and returns the next cursor, which is 0 at the end. */
  public long scan(long cursor, long wanted, Visitor visitor) {
    var place = new ScanCursor(this, cursor, wanted);
    while (place.wantsMore()) {
      place.advance(
          (segment, record) -> visitor.visit(record.key(), segment.records().valueOf(record)));
    }
    return place.next();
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
                    boolean expired = record.isExpired(nowMillis);
                    if (expired) {
                      removed.accept(record.key());
                    }
                    return expired;
                  }));
    }
  }

  /** A uniformly chosen member of a dictionary that is not empty. */
  public byte[] randomMember(RandomGenerator random) {
    return randomSegment(SHARD, random).randomRecord(random).key();
  }

  @Override
  public Dictionary copy() {
    var copy = new Dictionary(this, this::newSegment);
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
  public Dictionary share(AtomicLong viewsOnlyBytes) {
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
    return view;
  }

  @Override
  public void release() {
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
    }
    return segment(index);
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
    }
  }
}
