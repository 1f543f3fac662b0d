package io.roostkv.server.shard;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.Lookup;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.memory.HeapCharge;
import io.roostkv.server.shard.probe.ThreadProbeCounts;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;

/**
 * Finds members that are stored elsewhere, as those of a sorted set are in its tree. It holds only
 * hashes and addresses, so no member is stored twice.
 *
 * <p>Like a shard it grows by linear hashing, one small table at a time, and its tables have the
 * configured kind and family, the probe metrics and the flood guard. The lock of the key that holds
 * it guards it.
 */
public final class MemberIndex {
  /** What {@link #find} gives for a member that is absent. No member may have this address. */
  public static final int ABSENT = 0;

  // A step of a scan hashes a whole segment's members, so it returns at least this share of them.
  private static final int MAX_SCAN_STEPS_PER_SEGMENT = 16;

  // The heap that a part takes with its table, and that the index takes with its owner's lists.
  private static final int PART_HEAP_BYTES = 272;
  private static final int INDEX_HEAP_BYTES = 344;

  private static final Balancer ONE_CHOICE = new Balancer(1, 1);

  /** Where the members are. */
  public interface Members {
    byte[] memberAt(int address);

    boolean isAt(int address, byte[] member);
  }

  private final class Part extends SegmentIndex {
    Part(int number) {
      super(MemberIndex.this.context, new SizingPolicy(Shards.phaseOf(number)), salt);
    }

    @Override
    byte[] keyAt(int address) {
      return members.memberAt(address);
    }
  }

  /** Looks for the key's member, or if an address is given, for the entry that has it. */
  private final class Search implements Lookup {
    int wanted;
    int address;
    int probes;

    @Override
    public boolean isKeyAt(int candidate) {
      address = candidate;
      return wanted == ABSENT ? members.isAt(candidate, key.bytes) : candidate == wanted;
    }

    @Override
    public void took(int count) {
      probes = count;
    }

    int in(Part part, int wantedAddress) {
      wanted = wantedAddress;
      return part.table().find(part.tableHash(key), this);
    }
  }

  private final ShardContext context;
  private final Members members;
  private final HeapCharge heap;
  private final long salt;
  private final Key key;
  private final Search search = new Search();
  private final List<Part> parts = new ArrayList<>(1);
  private long size;

  public MemberIndex(ShardContext context, Members members) {
    this(context, members, context.newSalt());
  }

  private MemberIndex(ShardContext context, Members members, long salt) {
    this.context = context;
    this.members = members;
    this.salt = salt;
    key = new Key(ONE_CHOICE, context.memberRouter());
    heap = new HeapCharge(context.pool());
    heap.grow(INDEX_HEAP_BYTES + PART_HEAP_BYTES);
    parts.add(new Part(0));
  }

  /** An empty index with the same settings and order, so that a scan can go on in a copy. */
  public MemberIndex newLike(Members others) {
    return new MemberIndex(context, others, salt);
  }

  /** A member's address, or {@link #ABSENT}. The search is counted, and may rekey. */
  public int find(byte[] member, ThreadProbeCounts counts) {
    Part part = partOf(member);
    if (part.size() == 0) {
      return ABSENT;
    }
    tidy(part::applyPendingSwitch); // Background maintenance does not come here.
    boolean found = search.in(part, ABSENT) != Table.ABSENT;
    int address = found ? search.address : ABSENT;
    counts.count(part.scheme().series(), found, search.probes);
    counts.countMember(found, part.table());
    part.rekeysAfter(search.probes, key);
    key.clear();
    return address;
  }

  /**
   * Makes sure that adding this member will succeed.
   *
   * @throws OutOfPagesException having changed nothing
   */
  public void reserve(byte[] member) {
    partOf(member).reserve();
  }

  /**
   * Adds a member for which there is {@link #reserve room}. It may be here already, with another
   * address.
   */
  public void add(byte[] member, int address) {
    Part part = partOf(member);
    part.insert(key, address);
    tidy(part::resizeIfNeeded);
    if (++size > (long) parts.size() * Shards.KEYS_PER_SEGMENT) {
      tidy(this::split);
    }
    key.clear();
  }

  public void move(byte[] member, int from, int to) {
    Part part = partOf(member);
    part.table().setAddress(search.in(part, from), to);
  }

  public void remove(byte[] member, int address) {
    Part part = partOf(member);
    part.removeAt(search.in(part, address));
    part.noteProbes(search.probes);
    size--;
    tidy(part.size() == 0 ? part::clear : part::resizeIfNeeded);
    key.clear();
  }

  /**
   * Visits the addresses of at least about {@code wanted} members, and returns the next cursor,
   * which is 0 at the end. A cursor is a place in the order of the reversed route bits. Each
   * segment is a range in that order, and no split or rekey changes a member's place.
   */
  public long scan(long cursor, long wanted, IntConsumer visitor) {
    long end = 1L << Integer.SIZE;
    long from = cursor < 0 ? end : cursor;
    for (long left = wanted; left > 0 && from < end; ) {
      int number = Shards.numberOf(Integer.reverse((int) from), parts.size());
      Part part = parts.get(number);
      long width = end >> Shards.depthOf(number, parts.size());
      double share =
          Math.min(
              1, Math.max(1.0 / MAX_SCAN_STEPS_PER_SEGMENT, (double) left / (part.size() + 1)));
      long to =
          Math.min((from / width + 1) * width, from + (long) Math.ceil(share * (double) width));
      for (long slot : part.slots()) {
        long place =
            Integer.toUnsignedLong(
                Integer.reverse(routeBits(members.memberAt(Slot.address(slot)))));
        if (place >= from && place < to) {
          visitor.accept(Slot.address(slot));
          left--;
        }
      }
      from = to;
    }
    return from >= end ? 0 : from;
  }

  public long bytes() {
    return parts.stream()
        .filter(part -> part.size() > 0)
        .mapToLong(part -> part.table().bytes())
        .sum();
  }

  public void tendFloodedTables() {
    parts.forEach(Part::tendIfFlooded);
  }

  public void release() {
    parts.forEach(Part::clear);
    heap.release();
  }

  private Part partOf(byte[] member) {
    return parts.get(Shards.numberOf(routeBits(member), parts.size()));
  }

  /** This also points the key at the member. */
  private int routeBits(byte[] member) {
    key.set(member, 0, member.length);
    return Shards.routeBits(key.mixedHash(), salt);
  }

  private void split() {
    int number = parts.size();
    Part parent = parts.get(Shards.parentOf(number));
    long[] slots = parent.slots();
    int moving = 0;
    for (int i = 0; i < slots.length; i++) {
      long slot = slots[i];
      if (Shards.numberOf(routeBits(members.memberAt(Slot.address(slot))), number + 1) == number) {
        slots[i] = slots[moving];
        slots[moving++] = slot;
      }
    }
    heap.grow(PART_HEAP_BYTES);
    var fresh = new Part(number);
    try {
      fresh.initLike(parent, moving);
      parent.retain(slots, moving);
    } catch (OutOfPagesException e) {
      fresh.clear();
      heap.shrink(PART_HEAP_BYTES);
      throw e;
    }
    Arrays.stream(slots, 0, moving).forEach(fresh::insert);
    parts.add(fresh);
    tidy(fresh::resizeIfNeeded);
    tidy(parent::resizeIfNeeded);
  }

  /** Does work that can wait for a later call if pages have run out. */
  private static void tidy(Runnable work) {
    try {
      work.run();
    } catch (OutOfPagesException e) {
      // The old table still works.
    }
  }
}
