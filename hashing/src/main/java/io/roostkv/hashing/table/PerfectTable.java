package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.Prefetcher;
import java.util.Optional;

/**
 * Two-level perfect hashing, after Fredman, Komlós and Szemerédi, with a bucket laid out anew
 * whenever it changes.
 *
 * <p>Layout: a header for each bucket, then an area of cells. A bucket of s entries has a block of
 * s^2 cells, and draws second-level functions until one separates its entries, which each does with
 * probability over a half. Freed blocks wait in a list for each size.
 *
 * <pre>
 *  63         32 31    16      8      7      0
 * +-------------+--------+----------+---------+
 * | first cell  |  draw  | overflow |    s    |  header
 * +-------------+--------+----------+---------+
 * </pre>
 *
 * <p>Invariant: an entry is in the cell that its bucket's function gives, or its bucket's overflow
 * bit is set and it is in the overflow list. That takes equal hashes, and buckets that do not fit.
 *
 * <p>Cost: two probes, a header and a cell. With n entries in n buckets the squares sum to about
 * 2n, so with room to spare it takes 28 bytes per slot.
 */
final class PerfectTable extends OverflowingTable {
  private static final int MAX_SIDE = 16;
  private static final int SIDE_MASK = 0xff;
  private static final long OVERFLOWED = 1 << 8;
  private static final int DRAW_SHIFT = 16;
  private static final int MAX_DRAW = 0xffff;
  private static final int NO_BLOCK = 0; // A header's position, so never a block's.

  private final int buckets;
  private final int[] freeBlocks = new int[MAX_SIDE + 1];
  private final long[] members = new long[MAX_SIDE + 1];
  private int unusedFrom;
  private int cellsInUse;

  PerfectTable(int capacity, PagePool pool) {
    super(capacity * 7L / 2 + MAX_SIDE * MAX_SIDE, pool);
    buckets = capacity;
    unusedFrom = capacity;
  }

  /** The bucket holds a Poisson number s of entries, so s has the mean a, and s^2 has a + a^2. */
  static ExpectedInsert expectedInsert(int keys, int capacity) {
    double load = (double) keys / capacity;
    return new ExpectedInsert(1 + load + load * load, load, ExpectedProbes.Basis.FORMULA);
  }

  @Override
  public int find(int hash, Lookup lookup) {
    long header = slots.get(bucket(hash));
    int probes = side(header) == 0 ? 1 : 2;
    if (side(header) > 0 && Slot.holds(slots.get(cell(header, hash)), hash, lookup)) {
      lookup.took(probes);
      return cell(header, hash);
    }
    if ((header & OVERFLOWED) != 0) {
      return findInOverflow(hash, lookup, probes);
    }
    lookup.took(probes);
    return ABSENT;
  }

  @Override
  public void insert(long slot) {
    size++;
    int bucket = bucket(Slot.hash(slot));
    long header = slots.get(bucket);
    boolean hashIsTaken =
        side(header) > 0
            && Slot.addressIf(slots.get(cell(header, Slot.hash(slot))), Slot.hash(slot)) != 0;
    int count = gather(header);
    members[count] = slot;
    if (hashIsTaken || !layOut(bucket, count + 1)) {
      slots.set(bucket, header | OVERFLOWED);
      addToOverflow(slot);
    }
  }

  /** An insert reads the header and the bucket's old block, and moves all that is in the block. */
  @Override
  public Optional<InsertCost> insertCounting(long slot) {
    long header = slots.get(bucket(Slot.hash(slot)));
    int residents = gather(header);
    int overflowBefore = overflow();
    insert(slot);
    return Optional.of(
        new InsertCost(
            1 + side(header) * side(header), overflow() == overflowBefore ? residents : 0));
  }

  /** If no smaller block is to be had, the bucket keeps the one that it has. */
  @Override
  void removeFromArray(int position) {
    int bucket = bucket(Slot.hash(slots.get(position)));
    slots.set(position, Slot.EMPTY);
    layOut(bucket, gather(slots.get(bucket)));
  }

  @Override
  public long slotAt(int position) {
    return position < buckets ? Slot.EMPTY : Slot.orEmpty(super.slotAt(position));
  }

  @Override
  public int capacity() {
    return buckets;
  }

  /** The cells are nearly used up, and a fifth of them are in blocks that wait for reuse. */
  @Override
  public boolean isWorn() {
    int cut = unusedFrom - buckets;
    return slots.length() - unusedFrom < MAX_SIDE * MAX_SIDE / 2 && cut - cellsInUse > cut / 5;
  }

  @Override
  public void prefetch(int hash, Prefetcher prefetcher) {
    slots.prefetch(bucket(hash), prefetcher);
  }

  /** The sum of s^2 over the buckets. */
  int cellsInUse() {
    return cellsInUse;
  }

  /** Copies a bucket's entries to {@link #members}, and counts them. */
  private int gather(long header) {
    int count = 0;
    for (int i = 0; i < side(header) * side(header); i++) {
      long slot = slots.get(block(header) + i);
      if (slot != Slot.EMPTY) {
        members[count++] = slot;
      }
    }
    return count;
  }

  /** Moves the first {@code count} members to a new block, and tells whether there was one. */
  private boolean layOut(int bucket, int count) {
    long old = slots.get(bucket);
    long header = old & OVERFLOWED;
    if (count > 0) {
      int block = takeBlock(count);
      if (block == NO_BLOCK) {
        return false;
      }
      header |= ((long) block << 32) | count;
      while (!separate(header, count)) {
        header += 1 << DRAW_SHIFT;
        assert draw(header) < MAX_DRAW : "as unlikely as that many heads in a row";
      }
    }
    slots.set(bucket, header);
    if (side(old) > 0) {
      giveBlock(block(old), side(old));
    }
    return true;
  }

  private boolean separate(long header, int count) {
    clear(block(header), count);
    for (int i = 0; i < count; i++) {
      int cell = cell(header, Slot.hash(members[i]));
      if (slots.get(cell) != Slot.EMPTY) {
        return false;
      }
      slots.set(cell, members[i]);
    }
    return true;
  }

  private int takeBlock(int side) {
    if (side > MAX_SIDE) {
      return NO_BLOCK;
    }
    int block = freeBlocks[side];
    if (block != NO_BLOCK) {
      freeBlocks[side] = Slot.hash(slots.get(block));
    } else if (side * side <= slots.length() - unusedFrom) {
      block = unusedFrom;
      unusedFrom += side * side;
    } else {
      return NO_BLOCK;
    }
    cellsInUse += side * side;
    return block;
  }

  private void giveBlock(int block, int side) {
    clear(block, side);
    slots.set(block, Slot.marker(freeBlocks[side]));
    freeBlocks[side] = block;
    cellsInUse -= side * side;
  }

  private void clear(int block, int side) {
    for (int i = 0; i < side * side; i++) {
      slots.set(block + i, Slot.EMPTY);
    }
  }

  private int bucket(int hash) {
    return Bits.scale(hash, buckets);
  }

  private static int cell(long header, int hash) {
    return block(header) + Bits.scale(Bits.remix(hash, draw(header)), side(header) * side(header));
  }

  private static int block(long header) {
    return (int) (header >>> 32);
  }

  private static int draw(long header) {
    return (int) header >>> DRAW_SHIFT;
  }

  private static int side(long header) {
    return (int) header & SIDE_MASK;
  }
}
