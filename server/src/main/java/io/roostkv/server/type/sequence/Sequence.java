package io.roostkv.server.type.sequence;

import io.roostkv.memory.ByteSource;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.shard.StoredValue;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A list or a sorted set, for the length of one command. It starts packed into its record, and
 * moves to a tree when it outgrows that. Unlike an {@link Entry}, several can be in use at once.
 *
 * <p>After a change it must be {@link #save saved}, and closed: if it has a new tree that no key
 * has taken, closing releases that.
 */
public abstract class Sequence implements LoadedValue {
  private final int typeCode;
  private Elements elements;
  private @Nullable ElementTree unowned;
  private boolean changed;

  /** The elements of an entry of this type, or none if it is null or does not exist. */
  protected Sequence(int typeCode, @Nullable Entry entry) {
    this.typeCode = typeCode;
    elements =
        entry == null
            ? packed(new byte[0])
            : entry.outOfLine() instanceof ElementTree tree
                ? tree
                : new PackedElements(entry, entry.inlineLength());
  }

  /** The elements of a value that has been taken out of its record. */
  public static Elements elementsOf(StoredValue value) {
    return value.outOfLine() instanceof ElementTree tree ? tree : packed(value.inline());
  }

  /** An empty tree of the kind that this type needs. */
  protected abstract ElementTree newTree();

  public final long size() {
    return elements.size();
  }

  public final Cursor at(long index) {
    return elements.at(index);
  }

  public final void forEach(long first, long count, boolean backwards, Consumer<Cursor> visitor) {
    elements.forEach(first, count, backwards, visitor);
  }

  /** Shows {@code test} each element, until it rejects one. */
  public final boolean allMatch(Predicate<Cursor> test) {
    Cursor cursor = size() == 0 ? null : at(0);
    for (long left = size(); cursor != null && left > 0; left--, cursor.step(false)) {
      if (!test.test(cursor)) {
        return false;
      }
    }
    return true;
  }

  public final void prepareRemoval(long from, long count) {
    elements.prepareRemoval(from, count);
  }

  public final void remove(long from, long count) {
    elements.remove(from, count);
    changed |= count > 0;
  }

  /**
   * Removes {@code count} elements from one end. {@code announce} runs as soon as the removal is
   * sure to succeed, so it can start the reply. {@code visitor} then sees each element.
   */
  public final void pop(long count, boolean fromEnd, Runnable announce, Consumer<Cursor> visitor) {
    long from = fromEnd ? size() - count : 0;
    elements.prepareRemoval(from, count);
    announce.run();
    forEach(fromEnd ? size() - 1 : 0, count, fromEnd, visitor);
    remove(from, count);
  }

  /** Writes any change back to the entry that this came from. */
  public final void save(Entry entry) {
    if (changed) {
      storeIn(entry, entry.deadlineMillis());
    }
  }

  /**
   * Ends a change that failed half way. A key's tree is changed in place and cannot be rolled back,
   * so it is saved as it is. A packed value was only a copy, and is dropped.
   */
  public final void abandon(Entry entry) {
    if (entry.outOfLine() != null) {
      save(entry);
    }
  }

  /** Makes this the entry's value. With no elements, the key is removed. */
  @Override
  public final void storeIn(Entry entry, long deadlineMillis) {
    ElementTree fresh = unowned;
    if (size() == 0) {
      entry.remove();
    } else if (elements instanceof PackedElements packed) {
      packed.storeIn(entry, typeCode, deadlineMillis);
    } else if (fresh != null) {
      unowned = null;
      entry.put(typeCode, fresh, deadlineMillis);
    } else {
      entry.touch();
    }
  }

  @Override
  public final void close() {
    if (unowned != null) {
      unowned.release();
      unowned = null;
    }
  }

  protected final Elements elements() {
    return elements;
  }

  protected final void insertElement(long index, byte[] bytes, int offset, int length) {
    if (elements instanceof PackedElements packed && !packed.hasRoomFor(length)) {
      ElementTree tree = newTree();
      unowned = tree;
      packed.forEach(
          0,
          packed.size(),
          false,
          element -> tree.insert(tree.size(), element.bytes(0), 0, element.length()));
      elements = tree;
    }
    elements.insert(index, bytes, offset, length);
    changed = true;
  }

  protected final void overwriteElement(long index, byte[] bytes) {
    elements.overwrite(index, bytes);
    changed = true;
  }

  /**
   * Removes one element and inserts another, or does neither. {@code to} is an index from before
   * the removal.
   */
  protected final void replaceElement(long from, long to, byte[] bytes) {
    if (elements instanceof PackedElements) {
      // Removing first is safe here, since a failure only drops a copy. It also keeps a full value
      // from becoming a tree.
      remove(from, 1);
      insertElement(to > from ? to - 1 : to, bytes, 0, bytes.length);
    } else {
      elements.prepareRemoval(from, 1);
      insertElement(to, bytes, 0, bytes.length);
      remove(to > from ? from : from + 1, 1);
    }
  }

  private static PackedElements packed(byte[] bytes) {
    return new PackedElements(ByteSource.of(bytes), bytes.length);
  }
}
