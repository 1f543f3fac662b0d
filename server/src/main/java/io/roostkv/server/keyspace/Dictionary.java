package io.roostkv.server.keyspace;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.Slot;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * A large hash or set: a keyspace in small, with its members for keys.
 *
 * <p>Layout: segments, each a {@link Shard} with the configured table and family, and with the
 * flood guard. Their number grows by linear hashing (Litwin): whenever they average a few thousand
 * members one more is split off. So no step touches more than one segment, however large the whole
 * is.
 *
 * <p>Invariant: a member is in the segment that the low bits of its secret hash name. Segments
 * never merge, and a split moves members only to the last one, so a scan in their order misses
 * none.
 */
public final class Dictionary implements OutOfLine {
  private static final int MEMBERS_PER_SEGMENT = 4096;
  private static final int MAX_SEGMENTS = 1 << 18;
  private static final double GOLDEN_RATIO = 0.6180339887498949;

  /** A member and its value. */
  public interface Visitor {
    void visit(byte[] member, StoredValue value);
  }

  private final ShardContext context;
  private Shard[] segments = new Shard[1];
  private int count = 1;
  private long size;

  Dictionary(ShardContext context) {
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
      Records records = segments[i].records();
      for (long slot : segments[i].slots()) {
        visitor.visit(records.view(Slot.address(slot), record).key(), records.valueOf(record));
      }
    }
  }

  /** Visits about {@code wanted} members, and returns the next cursor, which is 0 at the end. */
  public long scan(long cursor, long wanted, Visitor visitor) {
    var place = new Cursor(cursor, count, MAX_SEGMENTS, wanted);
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
    var copy = new Dictionary(context);
    copy.segments = new Shard[count];
    copy.count = count;
    copy.size = size;
    Arrays.setAll(copy.segments, this::newSegment);
    try {
      for (int i = 0; i < count; i++) {
        segments[i].copyTo(copy.segments[i]);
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
  public void release() {
    Arrays.stream(segments, 0, count).forEach(Shard::clear);
  }

  /** Upkeep does not come here, so a segment takes up a live switch when it is next used. */
  void seek(Entry entry, Key member) {
    int index = segmentOf(member.hash(), count);
    member.candidates[0] = index;
    try {
      segments[index].catchUp();
    } catch (OutOfPagesException e) {
      // The old table still works.
    }
    entry.seek(segments, member);
  }

  private void split() {
    int added = count;
    Shard fresh = newSegment(added);
    segments[added - Integer.highestOneBit(added)].moveTo(
        fresh, member -> segmentOf(context.memberRouter().hash(member), added + 1) == added);
    if (added == segments.length) {
      segments = Arrays.copyOf(segments, 2 * added);
    }
    segments[count++] = fresh;
  }

  private Shard newSegment(int index) {
    return new Shard(context, new Sizing(index * GOLDEN_RATIO % 1));
  }

  private static int segmentOf(long hash, int segments) {
    int mask = 2 * Integer.highestOneBit(segments) - 1;
    int index = (int) hash & mask;
    return index < segments ? index : index & (mask >> 1);
  }
}
