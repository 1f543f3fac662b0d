package io.roostkv.server.type.sequence;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.type.packed.Element;
import java.util.function.Consumer;
import java.util.function.LongToIntFunction;
import java.util.function.Predicate;

/**
 * Byte strings, numbered from 0. In some sequences each has a sort key: a number that its owner
 * keeps them in order of, such as a score. A change that throws {@link OutOfPagesException} has had
 * no effect.
 */
public interface Elements {
  long size();

  /** A cursor on an element that exists. It is valid until the next change. */
  Cursor at(long index);

  /**
   * A binary search. Returns the number of elements that {@code isBefore} accepts, all of which
   * must come before those that it rejects.
   */
  long search(Predicate<Cursor> isBefore);

  /**
   * A quicker search, for elements that mostly differ in their {@link Cursor#sortKey sort keys}.
   *
   * @param bySortKey is negative if {@code isBefore} is sure to accept an element with this key,
   *     positive if it is sure not to, and otherwise 0
   */
  default long search(LongToIntFunction bySortKey, Predicate<Cursor> isBefore) {
    return search(isBefore);
  }

  /** Like {@link #search(Predicate)}, but quick if the result is the same as at the last call. */
  default long searchAgain(Predicate<Cursor> isBefore) {
    return search(isBefore);
  }

  /** The key is dropped unless this sequence has sort keys. */
  void insert(long index, long sortKey, Element element);

  default void insert(long index, Element element) {
    insert(index, 0, element);
  }

  /**
   * Replaces an element with one that has the same {@link Element#tag tag}. That needs no new page,
   * unless a snapshot shares the old one. It must not be used on an {@link IndexedTree}, whose
   * index it does not update.
   */
  void overwrite(long index, Element element);

  /**
   * Copies any pages that a snapshot shares, so that {@link #remove} cannot run out of pages for
   * this range. A command can then write its reply before it removes.
   */
  default void prepareRemoval(long from, long count) {}

  void remove(long from, long count);

  /** Visits {@code count} elements from {@code first} on, towards the end or the start. */
  default void forEach(long first, long count, boolean backwards, Consumer<Cursor> visitor) {
    if (count > 0) {
      Cursor cursor = at(first);
      for (long left = count; left > 0; left--) {
        visitor.accept(cursor);
        cursor.step(backwards);
      }
    }
  }

  /** Adds copies of all the elements to the end of another sequence. */
  default void copyTo(Elements target) {
    forEach(0, size(), false, each -> target.insert(target.size(), each.sortKey(), each.element()));
  }
}
