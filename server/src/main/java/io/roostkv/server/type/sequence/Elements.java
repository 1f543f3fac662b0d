package io.roostkv.server.type.sequence;

import io.roostkv.hashing.memory.OutOfPagesException;
import java.util.function.Consumer;
import java.util.function.LongToIntFunction;
import java.util.function.Predicate;

/**
 * Byte strings, numbered from 0. A change that throws {@link OutOfPagesException} has had no
 * effect.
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
   * A quicker search, for elements that mostly differ in their {@link Cursor#firstWord first
   * words}.
   *
   * @param byFirstWord is negative if {@code isBefore} is sure to accept an element with this word,
   *     positive if it is sure not to, and otherwise 0
   */
  default long search(LongToIntFunction byFirstWord, Predicate<Cursor> isBefore) {
    return search(isBefore);
  }

  /** Like {@link #search(Predicate)}, but quick if the result is the same as at the last call. */
  default long searchAgain(Predicate<Cursor> isBefore) {
    return search(isBefore);
  }

  void insert(long index, byte[] bytes, int offset, int length);

  /**
   * Replaces an element with one of the same length. That needs no new page, unless a snapshot
   * shares the old one. It must not be used on an {@link IndexedTree}, whose index it does not
   * update.
   */
  void overwrite(long index, byte[] bytes);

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
}
