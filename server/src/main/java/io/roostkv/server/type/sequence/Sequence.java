package io.roostkv.server.type.sequence;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A list or a sorted set, for the length of one command. It starts packed into its record, moves to
 * a tree when it outgrows that, and returns when it has shrunk to well below that size. Unlike an
 * {@link Entry}, several can be in use at once.
 *
 * <p>After a change it must be {@link #save saved}, and closed: if it has a new tree that no key
 * has taken, closing releases that.
 */
public abstract class Sequence implements LoadedValue {
  private final SequenceFormat format;
  private Elements elements;
  private @Nullable ElementTree unowned;
  private boolean changed;
  private boolean hasShrunk;

  /** The elements of an entry of this type, or none if it is null or does not exist. */
  protected Sequence(SequenceFormat format, @Nullable Entry entry) {
    this.format = format;
    elements =
        entry == null
            ? format.empty()
            : entry.outOfLine() instanceof ElementTree tree
                ? tree
                : format.unpack(entry, entry.inlineLength());
  }

  /** An empty tree of the kind that this type needs. */
  protected abstract ElementTree newTree();

  /** The code for this value's record, as the value is now. */
  protected int typeCode() {
    return format.typeCode();
  }

  /** The {@link Entry#memberDeadlineMillis} for this value's record. */
  protected long memberDeadlineMillis() {
    return Entry.NO_DEADLINE;
  }

  /** Tells the entry that its tree has been changed in place. */
  protected void touch(Entry entry) {
    entry.touch();
  }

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
    hasShrunk |= count > 0;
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
      packed.storeIn(entry, typeCode(), deadlineMillis, memberDeadlineMillis());
    } else if (fresh != null) {
      var value =
          new StoredValue(typeCode(), new byte[0], fresh, deadlineMillis, memberDeadlineMillis());
      unowned = null;
      entry.put(value);
    } else if (!tryPack(entry, deadlineMillis)) {
      touch(entry);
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

  /**
   * A cursor on the first element that equals {@code wanted}, or null. The sequence must be packed.
   */
  protected final @Nullable Cursor findPacked(Element wanted) {
    return ((PackedElements) elements).find(wanted);
  }

  protected final void insertElement(long index, long sortKey, Element element) {
    if (elements instanceof PackedElements packed && !format.hasRoom(packed, element)) {
      ElementTree tree = newTree();
      unowned = tree;
      packed.copyTo(tree);
      elements = tree;
    }
    elements.insert(index, sortKey, element);
    changed = true;
  }

  protected final void overwriteElement(long index, Element element) {
    elements.overwrite(index, element);
    changed = true;
  }

  /**
   * Removes one element and inserts another, or does neither. {@code to} is an index from before
   * the removal.
   */
  protected final void replaceElement(long from, long to, long sortKey, Element element) {
    if (elements instanceof PackedElements) {
      // Removing first is safe here, since a failure only drops a copy. It also keeps a full value
      // from becoming a tree.
      remove(from, 1);
      insertElement(to > from ? to - 1 : to, sortKey, element);
    } else {
      elements.prepareRemoval(from, 1);
      insertElement(to, sortKey, element);
      remove(to > from ? from : from + 1, 1);
    }
  }

  /** Stores a tree that has shrunk in its record instead, if there are pages for that. */
  private boolean tryPack(Entry entry, long deadlineMillis) {
    if (!(hasShrunk && elements instanceof ElementTree tree && format.isWorthPacking(tree))) {
      return false;
    }
    PackedElements packed = format.empty();
    tree.copyTo(packed);
    try {
      packed.storeIn(entry, typeCode(), deadlineMillis, memberDeadlineMillis());
    } catch (OutOfPagesException e) {
      return false;
    }
    elements = packed;
    return true;
  }
}
