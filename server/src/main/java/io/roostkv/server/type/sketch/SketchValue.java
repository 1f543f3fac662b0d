package io.roostkv.server.type.sketch;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import org.jspecify.annotations.Nullable;

/**
 * A sketch's words while one command changes them, or while they are loaded. The changes count once
 * they are {@link #save saved}, and closing it before that undoes them all.
 *
 * <p>A sketch starts inside its record, where it keeps nothing on the heap, and moves to pages when
 * it outgrows that. There it is changed in place.
 */
public final class SketchValue implements SketchStorage, LoadedValue {
  private final int typeCode;
  private final PageAllocator pool;
  private final GrowthLimit limit;
  private final int lengthBefore;
  // Until the command ends these do not shrink. Those from the length on are zero.
  private SketchStorage words;
  private int length;
  private boolean isChanged;
  // Pages that no key has taken yet.
  private @Nullable PagedWords unowned;
  // Present while the words are pages that belong to the key.
  private @Nullable UndoLog undo;

  SketchValue(int typeCode, PageAllocator pool, SketchStorage words, GrowthLimit limit) {
    this.typeCode = typeCode;
    this.limit = limit;
    this.pool = pool;
    this.words = words;
    length = words.length();
    lengthBefore = length;
    undo = words instanceof PagedWords paged ? new UndoLog(paged) : null;
  }

  @Override
  public int length() {
    return length;
  }

  @Override
  public long get(int index) {
    return words.get(index);
  }

  @Override
  public void set(int index, long word) {
    long old = words.get(index);
    if (word != old) {
      words.set(index, word);
      isChanged = true;
      if (undo != null) {
        undo.add(index, old);
      }
    }
  }

  @Override
  public void resize(int wanted) {
    if (wanted > length) {
      limit.check(
          pool, (long) (wanted - length) * Long.BYTES, (long) (wanted - lengthBefore) * Long.BYTES);
    }
    for (int index = wanted; index < length; index++) {
      set(index, 0);
    }
    if (words instanceof InlineWords && wanted > InlineWords.MAX_LENGTH) {
      unowned = PagedWords.copyOf(words, wanted, pool);
      words = unowned;
    } else if (wanted > words.length()) {
      words.resize(wanted);
    }
    isChanged |= wanted != length;
    length = wanted;
  }

  /** Adds words to the end. */
  public void append(long... added) {
    resize(length + added.length);
    for (int i = 0; i < added.length; i++) {
      set(length - added.length + i, added[i]);
    }
  }

  /** Stores the changes, if there are any. The key keeps its deadline. */
  public void save(Entry entry) {
    if (isChanged) {
      storeIn(entry, entry.deadlineMillis());
    }
  }

  @Override
  public void storeIn(Entry entry, long deadlineMillis) {
    words.resize(length);
    if (words instanceof InlineWords inline) {
      inline.storeIn(entry, typeCode, deadlineMillis);
    } else if (undo != null) {
      undo.commit();
      undo = null;
      entry.touch();
    } else {
      PagedWords fresh = requireNonNull(unowned);
      unowned = null;
      entry.put(typeCode, fresh, deadlineMillis);
    }
  }

  @Override
  public void close() {
    if (undo != null) {
      undo.rollBack();
      undo = null;
    } else if (unowned != null) {
      unowned.release();
      unowned = null;
    }
  }
}
