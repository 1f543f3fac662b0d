package io.roostkv.server.type.array;

import static io.roostkv.server.type.array.ArrayType.ARRAY;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.type.common.Sequences;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.ElementTree;
import io.roostkv.server.type.sequence.Sequence;
import io.roostkv.server.type.sequence.SequenceFormat;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A sparse array: values under unsigned 64-bit indexes, and the index at which ARINSERT goes on.
 *
 * <p>Layout: a {@link Sequence} of {@link ArrayElements}.
 *
 * <p>Invariants: the items are in the order of their indexes, and there is a header if and only if
 * there is an item.
 *
 * <p>Cost: an index without a value takes no space and no time. A lookup is a binary search, which
 * an array without gaps skips. Counting the values in a span takes two lookups.
 */
final class ArrayValue extends Sequence {
  // Each write copies a packed array whole, which limits its bytes.
  static final SequenceFormat FORMAT =
      new SequenceFormat(
          Rdb.ARRAY, /* hasSortKeys= */ false, Integer.MAX_VALUE, PageAllocator.PAGE_BYTES);

  static final int HEADER = 0;
  static final int FIRST_ITEM = 1;

  private final PageAllocator pool;

  /** An entry's array, or an empty one if the entry is null or does not exist. */
  ArrayValue(KeyspaceSession keyspace, @Nullable Entry entry) {
    super(FORMAT, entry);
    pool = keyspace.pool();
  }

  /** The array in a command's key, for reading. */
  static ArrayValue read(Call call) {
    return new ArrayValue(call.keyspace(), call.read(0, ARRAY));
  }

  /** Changes the array in a command's key, and returns the change's result. */
  static long edit(Call call, ToLongFunction<ArrayValue> change) {
    Entry entry = call.entry(0, ARRAY);
    return Sequences.edit(entry, new ArrayValue(call.keyspace(), entry), change);
  }

  boolean isEmpty() {
    return size() == 0;
  }

  /** The number of values. */
  long count() {
    return isEmpty() ? 0 : size() - FIRST_ITEM;
  }

  long count(Span span) {
    return positionOf(span.highest() + 1) - positionOf(span.lowest());
  }

  /** One more than the highest index that has a value. */
  long length() {
    return isEmpty() ? 0 : ArrayElements.index(at(size() - 1)) + 1;
  }

  /** The insert cursor. It is 0 until something sets it, and may be {@link Indexes#END}. */
  long nextIndex() {
    return isEmpty() ? 0 : ArrayElements.nextIndex(at(HEADER));
  }

  /** The number of contiguous pieces of memory that hold the array. */
  long blocks() {
    return elements() instanceof ElementTree tree ? tree.leafCount() : 1;
  }

  /** The item with an index, if there is one. */
  @Nullable Cursor get(long index) {
    return itemAt(positionOf(index), index);
  }

  /** Shows {@code visitor} a span's items in its order, for as long as it returns true. */
  void visitWhile(Span span, Predicate<Cursor> visitor) {
    long first = positionOf(span.lowest());
    long end = positionOf(span.highest() + 1);
    if (first < end) {
      Cursor item = at(span.isFalling() ? end - 1 : first);
      for (long left = end - first; left > 0 && visitor.test(item); left--) {
        item.step(span.isFalling());
      }
    }
  }

  void visit(Span span, Consumer<Cursor> visitor) {
    visitWhile(
        span,
        item -> {
          visitor.accept(item);
          return true;
        });
  }

  /**
   * The {@code count} indexes that lead up to {@code newest}, in one or two falling spans. Before 0
   * comes the array's last index, as in a ring. The count must be from 1 to the array's length.
   */
  List<Span> backFrom(long newest, long count) {
    if (!Indexes.isBelow(newest, count - 1)) {
      return List.of(new Span(newest, newest - (count - 1)));
    }
    long wrapped = count - (newest + 1);
    return List.of(new Span(newest, 0), new Span(length() - 1, length() - wrapped));
  }

  /** The index before the insert cursor, or the last one if that is at 0. */
  long newestIndex() {
    return (nextIndex() == 0 ? length() : nextIndex()) - 1;
  }

  /** Stores a value, and tells whether its index had none. */
  boolean set(long index, Element value) {
    if (isEmpty()) {
      insertElement(HEADER, 0, ArrayElements.header(0));
      insertElement(FIRST_ITEM, 0, ArrayElements.item(index, value));
      return true;
    }
    Element item = ArrayElements.item(index, value);
    long position = positionOf(index);
    Cursor old = itemAt(position, index);
    if (old == null) {
      insertElement(position, 0, item);
    } else if (old.length() == item.length()) {
      overwriteElement(position, item);
    } else {
      replaceElement(position, position, 0, item);
    }
    return old == null;
  }

  /** Stores a value and moves the insert cursor past it, or does neither. */
  void insert(long index, Element value) {
    if (!isEmpty()) {
      prepareRemoval(HEADER, 1); // Takes the header's page back from a snapshot that shares it.
    }
    set(index, value);
    seek(index + 1);
  }

  /** Moves the insert cursor of an array that is not empty. */
  void seek(long nextIndex) {
    overwriteElement(HEADER, ArrayElements.header(nextIndex));
  }

  /** Removes a span's values, and returns their number. */
  long delete(Span span) {
    long first = positionOf(span.lowest());
    long count = positionOf(span.highest() + 1) - first;
    if (count == count()) {
      remove(HEADER, size());
    } else if (count > 0) {
      remove(first, count);
    }
    return count;
  }

  @Override
  protected ElementTree newTree() {
    return new ElementTree(pool);
  }

  /** The position in the sequence at which an item with this index is, or would be inserted. */
  private long positionOf(long index) {
    long length = length();
    if (!Indexes.isBelow(index, length)) {
      return size();
    } else if (length == count()) {
      return FIRST_ITEM + index;
    }
    return elements()
        .search(
            each ->
                ArrayElements.isHeader(each) || Indexes.isBelow(ArrayElements.index(each), index));
  }

  private @Nullable Cursor itemAt(long position, long index) {
    Cursor item = position < size() ? at(position) : null;
    return item != null && ArrayElements.index(item) == index ? item : null;
  }
}
