package io.roostkv.server.type.sequence;

import io.roostkv.hashing.Bits;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.type.packed.Element;
import java.util.Arrays;
import java.util.Comparator;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * Sorts byte strings off the heap, and keeps only the first few if no more are wanted. It must be
 * closed.
 *
 * <p>Items are ordered by a number, their rank, then by a comparator, and then by their arrival.
 *
 * <p>Layout: an {@link ElementTree} of the items, with their ranks as sort keys.
 *
 * <p>Cost: keeping k of n items takes the pages of k items, and at most n log k steps. An item that
 * sorts after the k that are kept is rejected with one comparison.
 */
public final class Sorter implements AutoCloseable {
  /** Leaves items of equal rank in the order in which they came. */
  public static final Comparator<byte[]> BY_ARRIVAL = Comparator.comparingInt(item -> 0);

  // Items arrive in any order, and each moves half of its leaf.
  private static final int MAX_PER_LEAF = 256;

  private final ElementTree tree;
  private final long wanted;
  private final Comparator<byte[]> ties;

  public Sorter(PageAllocator pool, long wanted, Comparator<byte[]> ties) {
    this.tree = new ElementTree(pool, /* hasSortKeys= */ true, MAX_PER_LEAF);
    this.wanted = wanted;
    this.ties = ties;
  }

  /** A rank that orders numbers as they are, with -0 equal to 0. */
  public static long rankOf(double number) {
    long bits = Double.doubleToLongBits(number + 0.0);
    return bits < 0 ? bits ^ Long.MAX_VALUE : bits;
  }

  /** A rank that orders strings by their first eight bytes, unsigned. */
  public static long rankOf(byte[] text) {
    long prefix = Bits.word(Arrays.copyOf(text, Long.BYTES), 0);
    return Long.reverseBytes(prefix) ^ Long.MIN_VALUE;
  }

  public void add(long rank, byte[] item) {
    Predicate<Cursor> isBefore =
        other ->
            other.sortKey() == rank
                ? ties.compare(other.bytes(), item) <= 0
                : other.sortKey() < rank;
    boolean isLast = size() == 0 || isBefore.test(tree.at(size() - 1));
    if (isLast && size() == wanted) {
      return;
    }

    long index = isLast ? size() : tree.search(key -> Long.compare(key, rank), isBefore);
    tree.insert(index, rank, Element.verbatim(item));
    if (size() > wanted) {
      tree.remove(wanted, 1);
    }
  }

  public long size() {
    return tree.size();
  }

  /** Visits the items in order, without the first {@code skipped}. */
  public void forEach(long skipped, Consumer<byte[]> visitor) {
    tree.forEach(skipped, size() - skipped, false, element -> visitor.accept(element.bytes()));
  }

  @Override
  public void close() {
    tree.release();
  }
}
