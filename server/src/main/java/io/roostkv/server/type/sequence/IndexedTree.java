package io.roostkv.server.type.sequence;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.DictionaryAccess;
import io.roostkv.server.shard.MemberIndex;
import io.roostkv.server.type.packed.Element;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * An {@link ElementTree} whose elements can also be found by hashing. Each is a member, and has a
 * sort key such as a score.
 *
 * <p>The {@link MemberIndex} maps a member to an address: its leaf's id and a one-byte tag. A leaf
 * lists its tags in the order of its elements, followed by those that are free. So an insertion or
 * removal shifts a few tags and changes no address, and only a split or a merge has to tell the
 * index.
 *
 * <p>Cost: a slot of the index per element, and one byte of heap per tag. A leaf keeps as many tags
 * as the most elements that it has held.
 */
public final class IndexedTree extends ElementTree implements MemberIndex.Members {
  private static final int TAGS = 1 << Byte.SIZE;
  // With short members a leaf is then about a page, all of which a search reads.
  private static final int MAX_PER_LEAF = 160;
  private static final int MAX_LEAVES = Integer.MAX_VALUE / TAGS;
  // Inserting one element creates at most one leaf for each time that a full leaf can be halved,
  // and one more for the element itself.
  private static final int MAX_LEAVES_PER_INSERT = Byte.SIZE + 1;

  private static final int TAGS_PER_GROWTH = 16;
  // The heap that a leaf's id takes, in use or free, with the header of its array of tags.
  private static final int ID_HEAP_BYTES = 24;

  private final MemberIndex index;
  // Id 0 is never used, so that no address is MemberIndex.ABSENT.
  private final List<@Nullable Leaf> leavesById = new ArrayList<>(Collections.nCopies(1, null));
  private final Deque<Integer> freeIds = new ArrayDeque<>(0);
  private boolean hasGivenCursor;

  public IndexedTree(PageAllocator pool, Function<MemberIndex.Members, MemberIndex> newIndex) {
    super(pool, /* hasSortKeys= */ true, MAX_PER_LEAF);
    index = newIndex.apply(this);
  }

  /** A cursor on a member's element, or null. */
  public @Nullable Cursor find(byte[] member, DictionaryAccess access) {
    int address = access.find(index, member);
    return address == MemberIndex.ABSENT ? null : cursorAt(address);
  }

  public long scan(long cursor, long wanted, Consumer<Cursor> visitor) {
    long next = index.scan(cursor, wanted, address -> visitor.accept(cursorAt(address)));
    hasGivenCursor |= next != 0;
    return next;
  }

  /**
   * Whether a client may be in the middle of a scan, whose cursor fits only this and its copies.
   */
  boolean hasGivenCursor() {
    return hasGivenCursor;
  }

  @Override
  public void insert(long at, long sortKey, Element element) {
    if (leavesById.size() - freeIds.size() > MAX_LEAVES - MAX_LEAVES_PER_INSERT) {
      throw new OutOfPagesException("one sorted set is limited to " + MAX_LEAVES + " blocks");
    }
    byte[] member = element.toArray();
    index.reserve(member);
    Cursor place = place(at, sortKey, element);
    Leaf leaf = requireNonNull(place.leaf);
    supplyTags(leaf);
    rotate(leaf.tags, place.position, leaf.block.count() - 1, leaf.block.count());
    index.add(member, addressOf(leaf, place.position));
  }

  @Override
  public byte[] memberAt(int address) {
    return cursorAt(address).bytes();
  }

  @Override
  public boolean isAt(int address, byte[] member) {
    return cursorAt(address).matches(Element.of(member));
  }

  @Override
  public IndexedTree copy() {
    var copy = new IndexedTree(pool, index::newLike);
    copy.hasGivenCursor = hasGivenCursor;
    try {
      copyTo(copy);
    } catch (OutOfPagesException e) {
      copy.release();
      throw e;
    }
    return copy;
  }

  @Override
  public long bytes() {
    return super.bytes() + index.bytes();
  }

  @Override
  public void tendFloodedTables() {
    index.tendFloodedTables();
  }

  @Override
  public void release() {
    super.release();
    index.release();
  }

  @Override
  void creating(Leaf leaf) {
    if (freeIds.isEmpty()) {
      leaf.id = leavesById.size();
      leavesById.add(leaf);
      countHeap(ID_HEAP_BYTES);
    } else {
      leaf.id = freeIds.pop();
      leavesById.set(leaf.id, leaf);
    }
  }

  @Override
  void dropped(Leaf leaf) {
    leavesById.set(leaf.id, null);
    freeIds.push(leaf.id);
    countHeap(-leaf.tags.length);
  }

  @Override
  void removing(Leaf leaf, int from, int to) {
    var cursor = new Cursor();
    for (int i = from; i < to; i++) {
      index.remove(cursor.moveTo(leaf, i).bytes(), addressOf(leaf, i));
    }
    rotate(leaf.tags, from, to, leaf.block.count());
  }

  @Override
  void moving(Leaf source, int from, Leaf target) {
    supplyTags(target);
    int shift = target.block.count() - source.block.count();
    var cursor = new Cursor();
    for (int i = from; i < source.block.count(); i++) {
      index.move(
          cursor.moveTo(source, i).bytes(), addressOf(source, i), addressOf(target, i + shift));
    }
  }

  /** Gives a leaf that has gained elements at least as many tags. The new ones come last. */
  private void supplyTags(Leaf leaf) {
    int before = leaf.tags.length;
    if (leaf.block.count() > before) {
      int wanted = (leaf.block.count() + TAGS_PER_GROWTH - 1) / TAGS_PER_GROWTH * TAGS_PER_GROWTH;
      leaf.tags = Arrays.copyOf(leaf.tags, wanted);
      for (int tag = before; tag < wanted; tag++) {
        leaf.tags[tag] = (byte) tag;
      }
      countHeap(wanted - before);
    }
  }

  private Cursor cursorAt(int address) {
    Leaf leaf = requireNonNull(leavesById.get(address / TAGS));
    int position = 0;
    while (leaf.tags[position] != (byte) address) {
      position++;
    }
    return new Cursor().moveTo(leaf, position);
  }

  private static int addressOf(Leaf leaf, int position) {
    return leaf.id * TAGS + Byte.toUnsignedInt(leaf.tags[position]);
  }

  /** Exchanges the tags from {@code from} to {@code middle} with those from there to {@code to}. */
  private static void rotate(byte[] tags, int from, int middle, int to) {
    byte[] front = Arrays.copyOfRange(tags, from, middle);
    System.arraycopy(tags, middle, tags, from, to - middle);
    System.arraycopy(front, 0, tags, from + to - middle, front.length);
  }
}
