package io.roostkv.server.keyspace;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.Slot;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.ListingOrder;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.RefCount;
import io.roostkv.server.shard.ScanCursor;
import io.roostkv.server.shard.Shard;
import io.roostkv.server.shard.ShardContext;
import io.roostkv.server.shard.SizingPolicy;
import io.roostkv.server.shard.StoredValue;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * A large hash or set: shards of its own, whose keys are the members.
 *
 * <p>Layout: segments, each a {@link Shard} with the configured table and family, and with the
 * flood guard. Their number grows by linear hashing (Litwin): whenever they average a few thousand
 * members one more is split off. So no step touches more than one segment, however large the whole
 * is.
 *
 * <p>Invariant: a member is in the segment that the low bits of its secret hash name. Segments
 * never merge, and a split moves members only to the last one, so a scan in their order misses
 * none.
 *
 * <p>A snapshot shares the segments. A shared segment's records do not change. Its table may, since
 * a lookup can rekey it, so the segment's monitor guards that.
 */
public final class Dictionary implements OutOfLineValue {
  private static final int MEMBERS_PER_SEGMENT = 4096;
  private static final int MAX_SEGMENTS = 1 << 18;

  /** A member and its value. */
  public interface Visitor {
    void visit(byte[] member, StoredValue value);
  }

  private final ShardContext context;
  private final long salt;
  private Shard[] segments = new Shard[1];
  private RefCount[] owners = {new RefCount()};
  private int count = 1;
  private long size;
  private boolean isView;

  Dictionary(ShardContext context, long salt) {
    this.salt = salt;
    this.context = context;
    segments[0] = newSegment(0);
  }

  public long size() {
    return size;
  }

  /** Must be called after a member's entry has been created or removed. */
  public void resized(int by) {
    size += by;
    if (size > (long) count * MEMBERS_PER_SEGMENT && count < MAX_SEGMENTS) {
      try {
        split();
      } catch (OutOfPagesException e) {
        // The segments are only fuller than intended, and the next insert tries again.
      }
    }
  }

  /** Visits every member. The visitor may look members up, but not change any. */
  public void forEach(Visitor visitor) {
    var record = new RecordView();
    for (int i = 0; i < count; i++) {
      RecordStore records = segments[i].records();
      long[] slots;
      synchronized (segments[i]) {
        slots = segments[i].slots();
      }
      ListingOrder.scatter(
          slots,
          slots.length,
          slot ->
              visitor.visit(
                  records.view(Slot.address(slot), record).key(), records.valueOf(record)));
    }
  }

  /** Visits about {@code wanted} members, and returns the next cursor, which is 0 at the end. */
  public long scan(long cursor, long wanted, Visitor visitor) {
    var place = new ScanCursor(cursor, count, MAX_SEGMENTS, wanted);
    while (place.wantsMore()) {
      Shard segment = segments[place.shard()];
      place.advance(
          segment, record -> visitor.visit(record.key(), segment.records().valueOf(record)));
    }
    return place.next();
  }

  /** A uniformly chosen member of a dictionary that is not empty. */
  public byte[] randomMember(RandomGenerator random) {
    int segment = 0;
    for (long before = random.nextLong(size); before >= segments[segment].size(); segment++) {
      before -= segments[segment].size();
    }
    return segments[segment].randomRecord(random).key();
  }

  @Override
  public Dictionary copy() {
    Dictionary copy = alike(this::newSegment, index -> new RefCount());
    try {
      for (int i = 0; i < count; i++) {
        segments[i].copyTo(copy.segments[i], OutOfLineValue::copy);
      }
    } catch (OutOfPagesException e) {
      copy.release();
      throw e;
    }
    return copy;
  }

  @Override
  public long bytes() {
    return Arrays.stream(segments, 0, count).mapToLong(Shard::bytes).sum();
  }

  @Override
  public Dictionary share(AtomicLong viewsOnlyBytes) {
    Dictionary view = alike(index -> segments[index], index -> owners[index]);
    Arrays.stream(view.owners).forEach(owner -> owner.retain(viewsOnlyBytes));
    view.isView = true;
    return view;
  }

  @Override
  public void release() {
    IntStream.range(0, count).forEach(this::release);
  }

  /**
   * Moves {@code entry} to a member.
   *
   * @throws OutOfPagesException if it {@code mayChange}, and a shared segment cannot be copied
   */
  void seek(Entry entry, Key member, boolean mayChange) {
    int index = segmentOf(member.hash(), count);
    member.candidates()[0] = index;
    Shard segment = mayChange ? exclusive(index) : segments[index];
    if (owners[index].isShared()) {
      synchronized (segment) {
        entry.seek(segments, member);
      }
      return;
    }
    try {
      segment.applyPendingSwitch(); // Background maintenance does not visit segments.
    } catch (OutOfPagesException e) {
      // The old table still works.
    }
    entry.seek(segments, member);
  }

  /** A segment that may be changed. If it is shared, a copy takes its place. */
  private Shard exclusive(int index) {
    if (owners[index].isShared()) {
      Shard copy = newSegment(index);
      // Its large values are counted with the old segment, and need no count of their own.
      segments[index].copyTo(copy, value -> value.share(new AtomicLong()));
      release(index);
      segments[index] = copy;
      owners[index] = new RefCount();
    }
    return segments[index];
  }

  private void release(int index) {
    if (owners[index].release(isView, segments[index]::bytes)) {
      segments[index].clear();
    }
  }

  /** A dictionary of this size and salt, made of the given segments. */
  private Dictionary alike(IntFunction<Shard> segment, IntFunction<RefCount> owner) {
    var other = new Dictionary(context, salt);
    other.segments = IntStream.range(0, count).mapToObj(segment).toArray(Shard[]::new);
    other.owners = IntStream.range(0, count).mapToObj(owner).toArray(RefCount[]::new);
    other.count = count;
    other.size = size;
    return other;
  }

  private void split() {
    int added = count;
    Shard fresh = newSegment(added);
    exclusive(added - Integer.highestOneBit(added))
        .moveTo(
            fresh, member -> segmentOf(context.memberRouter().hash(member), added + 1) == added);
    if (added == segments.length) {
      segments = Arrays.copyOf(segments, 2 * added);
      owners = Arrays.copyOf(owners, 2 * added);
    }
    owners[count] = new RefCount();
    segments[count++] = fresh;
  }

  private Shard newSegment(int index) {
    return new Shard(context, new SizingPolicy(index * ListingOrder.GOLDEN_RATIO % 1), salt);
  }

  private static int segmentOf(long hash, int segments) {
    int mask = 2 * Integer.highestOneBit(segments) - 1;
    int index = (int) hash & mask;
    return index < segments ? index : index & (mask >> 1);
  }
}
