package io.roostkv.server.type.sequence;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RefCount;
import io.roostkv.server.type.packed.Element;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongToIntFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A counted B+tree of byte strings, whose leaves are {@link Block blocks} off the heap.
 *
 * <p>It orders elements by position alone, and has no keys. Callers that keep their elements sorted
 * find a position with {@link #search}, which compares against the first element below each child.
 * So one tree serves lists, sorted sets and streams.
 *
 * <p>Invariants: all leaves are at one depth, none is empty, and a branch knows how many elements
 * each child has. A full leaf is split in half, except at either end of the tree, where a new one
 * is begun; so pushes fill their pages completely. A leaf that has shrunk is merged with a
 * neighbour if both fit three quarters of a full block.
 *
 * <p>Cost: a byte or two per element off the heap, and about 160 per leaf on it, which the pool
 * counts. Every operation takes logarithmic time in any order of insertion, and a change moves at
 * most one block's bytes.
 *
 * <p>A snapshot's view is another tree over the same blocks. A writer first replaces a shared block
 * by a copy.
 */
public class ElementTree implements Elements, OutOfLineValue {
  private static final int MAX_MERGED_BYTES = Block.FULL_BYTES * 3 / 4;

  // The heap that a block takes with its list of pages, that a leaf takes with its share of the
  // branches, and that a tree and a branch at its root take beyond those shares.
  private static final int BLOCK_HEAP_BYTES = 72;
  private static final int LEAF_HEAP_BYTES = 88;
  private static final int TREE_HEAP_BYTES = 56;
  private static final int ROOT_HEAP_BYTES = 112;

  final PageAllocator pool;
  private final boolean hasSortKeys;
  private final int maxPerLeaf;
  final Spine spine = new Spine();
  private long size;
  private long bytes;
  private long heapBytes;
  private long lastFound;
  private boolean isView;

  public ElementTree(PageAllocator pool) {
    this(pool, /* hasSortKeys= */ false, Integer.MAX_VALUE);
  }

  ElementTree(PageAllocator pool, boolean hasSortKeys, int maxPerLeaf) {
    this.hasSortKeys = hasSortKeys;
    this.pool = pool;
    this.maxPerLeaf = maxPerLeaf;
  }

  @Override
  public final long size() {
    return size;
  }

  /** Counts the leaves, without reading their blocks. */
  public final long leafCount() {
    long count = 0;
    for (Leaf leaf = spine.first; leaf != null; leaf = leaf.next) {
      count++;
    }
    return count;
  }

  @Override
  public final Cursor at(long index) {
    Cursor place = locate(index);
    return place.moveTo(requireNonNull(place.leaf), place.position);
  }

  @Override
  public final long search(Predicate<Cursor> isBefore) {
    return search(key -> 0, isBefore);
  }

  @Override
  public final long searchAgain(Predicate<Cursor> isBefore) {
    boolean holds = lastFound > 0 && lastFound < size;
    if (holds) {
      Cursor cursor = at(lastFound - 1);
      holds = isBefore.test(cursor);
      cursor.step(/* backwards= */ false);
      holds &= !isBefore.test(cursor);
    }
    lastFound = holds ? lastFound : search(isBefore);
    return lastFound;
  }

  @Override
  public final long search(LongToIntFunction bySortKey, Predicate<Cursor> isBefore) {
    var cursor = new Cursor();
    long rank = 0;
    Node node = spine.root;
    while (node instanceof Branch branch) {
      int place =
          BinarySearch.boundary(
                  1,
                  branch.count(),
                  i -> {
                    int order = bySortKey.applyAsInt(branch.firstKeys[i]);
                    return order == 0
                        ? isBefore.test(cursor.moveTo(branch.child(i).firstLeaf(), 0))
                        : order < 0;
                  })
              - 1;
      rank += branch.sizeBefore(place);
      node = branch.child(place);
    }
    if (!(node instanceof Leaf leaf)) {
      return 0;
    }
    leaf.block.prefetch();
    return rank
        + BinarySearch.boundary(0, leaf.block.count(), i -> isBefore.test(cursor.moveTo(leaf, i)));
  }

  @Override
  public void insert(long index, long sortKey, Element element) {
    place(index, sortKey, element);
  }

  @Override
  public final void overwrite(long index, Element element) {
    Cursor place = locate(index);
    writable(requireNonNull(place.leaf)).overwrite(place.position, element);
  }

  @Override
  public final void prepareRemoval(long from, long count) {
    // The leaves between those at the two ends are dropped whole.
    if (count > 0) {
      writable(leafAt(from));
    }
    if (count > 1) {
      writable(leafAt(from + count - 1));
    }
  }

  @Override
  public final void remove(long from, long count) {
    if (count > 1) {
      prepareRemoval(from, count);
    }

    boolean shrunk = false;
    for (long left = count; left > 0; ) {
      Cursor place = locate(from);
      Leaf leaf = requireNonNull(place.leaf);
      int removed = (int) Math.min(left, leaf.block.count() - place.position);
      shrunk |= removed == leaf.block.count();
      removeIn(leaf, place.position, place.position + removed);
      shrunk |= isSmall(leaf);
      left -= removed;
    }
    // How much room a leaf at an end may keep depends on what is left of the whole tree.
    if ((shrunk || count > 1) && from < size) {
      tidy(leafAt(from));
    }
    if ((shrunk || count > 1) && from > 0) {
      tidy(leafAt(from - 1));
    }
  }

  @Override
  public ElementTree copy() {
    var copy = new ElementTree(pool, hasSortKeys, maxPerLeaf);
    try {
      for (Leaf leaf = spine.first; leaf != null; leaf = leaf.next) {
        copy.append(copyOf(leaf.block, 0));
      }
    } catch (OutOfPagesException e) {
      copy.release();
      throw e;
    }
    return copy;
  }

  @Override
  public final ElementTree share(AtomicLong viewsOnlyBytes) {
    var view = new ElementTree(pool, hasSortKeys, maxPerLeaf);
    view.isView = true;
    for (Leaf leaf = spine.first; leaf != null; leaf = leaf.next) {
      leaf.block.owners = requireNonNullElseGet(leaf.block.owners, RefCount::new);
      leaf.block.owners.retain(viewsOnlyBytes);
      view.append(leaf.block);
    }
    return view;
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public void release() {
    for (Leaf leaf = spine.first; leaf != null; leaf = leaf.next) {
      release(leaf.block);
    }
    countHeap(-heapBytes);
  }

  /**
   * Charges heap to the pool, until this tree is released. A snapshot's view is not charged: it is
   * small beside that of the blocks, and a snapshot must not cause evictions.
   */
  final void countHeap(long change) {
    if (!isView) {
      heapBytes += change;
      pool.countHeap(change);
    }
  }

  /** Whether the blocks hold at most so many bytes. It reads only as many as that takes. */
  final boolean usesAtMost(int limitBytes) {
    long used = 0;
    for (Leaf leaf = spine.first; leaf != null && used <= limitBytes; leaf = leaf.next) {
      used += leaf.block.usedBytes();
    }
    return used <= limitBytes;
  }

  /** Called before a leaf is linked. */
  void creating(Leaf leaf) {}

  /** Called after a leaf is unlinked. */
  void dropped(Leaf leaf) {}

  /** Called while a leaf still has the elements {@code from} to {@code to}, exclusive. */
  void removing(Leaf leaf, int from, int to) {}

  /**
   * Called when a leaf's elements from {@code from} on have been copied to the end of another, and
   * are about to be removed.
   */
  void moving(Leaf source, int from, Leaf target) {}

  /** Inserts an element, and tells where. Only the leaf and the position of the result are set. */
  final Cursor place(long index, long sortKey, Element element) {
    boolean isLarge = element.storedLength() > Block.FULL_BYTES;
    while (size > 0) {
      Cursor place = locate(index);
      Leaf leaf = requireNonNull(place.leaf);
      int count = leaf.block.count();
      if (count < maxPerLeaf && leaf.block.hasRoomFor(element)) {
        Block block = writable(leaf);
        int before = block.capacity();
        block.insert(place.position, sortKey, element, spareBytes(leaf));
        changed(leaf, 1, block.capacity() - before);
        if (place.position == 0) {
          leaf.firstChanged();
        }
        return place;
      } else if (index == 0 || index == size || count == 1 || (isLarge && place.position == 0)) {
        trim(leaf, 0);
        return placeAlone(place.position == 0 ? leaf.previous : leaf, sortKey, element);
      }
      split(leaf, isLarge ? place.position : count / 2);
    }
    return placeAlone(null, sortKey, element);
  }

  private Cursor placeAlone(@Nullable Leaf previous, long sortKey, Element element) {
    var block = new Block(pool, hasSortKeys);
    block.insert(0, sortKey, element, spareBytesAtEnds());
    pool.countHeap(BLOCK_HEAP_BYTES);
    var place = new Cursor();
    place.leaf = link(previous, block);
    return place;
  }

  /**
   * Finds an index, which may be the size. Only the leaf and the position of the result are set.
   */
  private Cursor locate(long index) {
    Leaf last = requireNonNull(spine.last);
    Node node = spine.root;
    if (index >= size - last.size()) {
      node = last;
      index -= size - last.size();
    } else if (index == 0) {
      node = spine.first;
    }
    while (node instanceof Branch branch) {
      int place = 0;
      for (; index >= branch.sizes[place]; place++) {
        index -= branch.sizes[place];
      }
      node = branch.child(place);
    }
    var place = new Cursor();
    place.leaf = (Leaf) node;
    place.position = (int) index;
    return place;
  }

  private Leaf leafAt(long index) {
    return requireNonNull(locate(index).leaf);
  }

  private boolean isSmall(Leaf leaf) {
    return leaf.block.usedBytes() <= MAX_MERGED_BYTES / 2 && leaf.size() <= maxPerLeaf / 2;
  }

  private void removeIn(Leaf leaf, int from, int to) {
    if (to - from == leaf.block.count()) {
      removing(leaf, from, to);
      unlink(leaf);
    } else {
      writable(leaf);
      removing(leaf, from, to);
      cut(leaf, from, to);
    }
  }

  private void split(Leaf leaf, int from) {
    Block block = writable(leaf);
    moving(leaf, from, link(leaf, copyOf(block, from)));
    cut(leaf, from, block.count());
  }

  /** Trims a leaf, and merges it with a neighbour if it is small. */
  private void tidy(Leaf leaf) {
    trim(leaf, spareBytes(leaf));
    if (isSmall(leaf) && !tryMerge(leaf.previous, leaf)) {
      tryMerge(leaf, leaf.next);
    }
  }

  private boolean tryMerge(@Nullable Leaf left, @Nullable Leaf right) {
    if (left == null
        || right == null
        || left.block.usedBytesWith(right.block) > MAX_MERGED_BYTES
        || left.size() + right.size() > maxPerLeaf * 3L / 4
        || left.block.isShared()) {
      return false;
    }
    int before = left.block.capacity();
    try {
      left.block.append(right.block, 0);
    } catch (OutOfPagesException e) {
      return false; // A removal must not fail, and a later one tries again.
    }
    changed(left, right.block.count(), left.block.capacity() - before);
    moving(right, 0, left);
    unlink(right);
    return true;
  }

  private void cut(Leaf leaf, int from, int to) {
    int before = leaf.block.capacity();
    leaf.block.remove(from, to);
    changed(leaf, from - to, leaf.block.capacity() - before);
    trim(leaf, spareBytes(leaf));
    if (from == 0) {
      leaf.firstChanged();
    }
  }

  private void trim(Leaf leaf, int spareBytes) {
    if (!leaf.block.isShared()) {
      int before = leaf.block.capacity();
      leaf.block.trim(spareBytes);
      bytes += leaf.block.capacity() - before;
    }
  }

  /** The room to grow that a leaf keeps, so that only some of its changes need the pool. */
  private int spareBytes(Leaf leaf) {
    return leaf == spine.first || leaf == spine.last
        ? spareBytesAtEnds()
        : leaf.block.usedBytes() / 16;
  }

  /** Pushes and pops all meet the two ends, so their room is in proportion to the whole tree. */
  private int spareBytesAtEnds() {
    return (int) Math.min(bytes / 32, PageAllocator.PAGE_BYTES);
  }

  private int rootHeapBytes() {
    return spine.root == null
        ? 0
        : TREE_HEAP_BYTES + (spine.root instanceof Branch ? ROOT_HEAP_BYTES : 0);
  }

  private void changed(Leaf leaf, int elements, int addedBytes) {
    leaf.resized(elements);
    size += elements;
    bytes += addedBytes;
  }

  private void append(Block block) {
    link(spine.last, block);
  }

  private Leaf link(@Nullable Leaf previous, Block block) {
    var leaf = new Leaf(block);
    creating(leaf);
    int before = rootHeapBytes();
    spine.link(previous, leaf);
    countHeap((long) LEAF_HEAP_BYTES + rootHeapBytes() - before);
    size += block.count();
    bytes += block.capacity();
    return leaf;
  }

  private void unlink(Leaf leaf) {
    int before = rootHeapBytes();
    spine.unlink(leaf);
    countHeap((long) rootHeapBytes() - before - LEAF_HEAP_BYTES);
    size -= leaf.block.count();
    bytes -= leaf.block.capacity();
    release(leaf.block);
    dropped(leaf);
  }

  private Block writable(Leaf leaf) {
    Block shared = leaf.block;
    if (shared.isShared()) {
      leaf.block = copyOf(shared, 0);
      bytes += leaf.block.capacity() - shared.capacity();
      release(shared);
    }
    return leaf.block;
  }

  private Block copyOf(Block block, int from) {
    var copy = new Block(pool, hasSortKeys);
    copy.append(block, from);
    pool.countHeap(BLOCK_HEAP_BYTES);
    return copy;
  }

  private void release(Block block) {
    if (block.owners == null || block.owners.release(isView, block::capacity)) {
      block.close();
      pool.countHeap(-BLOCK_HEAP_BYTES);
    }
  }
}
