package io.roostkv.server.type.stream;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.ElementTree;
import io.roostkv.server.type.sequence.Elements;
import io.roostkv.server.type.sequence.Sequence;
import io.roostkv.server.type.sequence.SequenceFormat;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The elements of a stream, which move from its record to a tree as a list's do.
 *
 * <p>The record of a stream with nacked entries or {@link Producers} has the code of Redis 8.8's
 * RDB type, which tells a snapshot its version. Its member deadline is when a message next expires.
 */
final class StreamElements extends Sequence implements Elements {
  static final SequenceFormat FORMAT =
      new SequenceFormat(
          StreamType.STREAM.code(), /* hasSortKeys= */ false, 128, PageAllocator.PAGE_BYTES);

  private final PageAllocator pool;

  // While this is false, saving need not look for nacked entries and producers.
  private boolean mayNeedRecentType;

  StreamElements(PageAllocator pool, @Nullable Entry entry) {
    super(FORMAT, entry);
    this.pool = pool;
    mayNeedRecentType = entry != null && entry.exists() && entry.typeCode() != FORMAT.typeCode();
  }

  /**
   * Must come before a change that may add nacked entries or producers. A key's tree changes in
   * place, so its record gets the code first, while running out of pages still does no harm. The
   * entry must then be looked up again.
   */
  void allowRecentType(@Nullable Entry entry) {
    mayNeedRecentType = true;
    if (entry != null && entry.outOfLine() != null) {
      entry.quietly(() -> entry.setTypeCode(Rdb.STREAM_5));
    }
  }

  /** Puts an element in place of another. If pages run out, nothing changes. */
  static void replace(Elements elements, long index, byte[] element) {
    if (elements.at(index).length() == element.length) {
      elements.overwrite(index, Element.verbatim(element));
    } else {
      elements.prepareRemoval(index, 1);
      elements.insert(index, Element.verbatim(element));
      elements.remove(index + 1, 1);
    }
  }

  @Override
  public void overwrite(long index, Element element) {
    overwriteElement(index, element);
  }

  @Override
  public long search(Predicate<Cursor> isBefore) {
    return elements().search(isBefore);
  }

  @Override
  public long searchAgain(Predicate<Cursor> isBefore) {
    return elements().searchAgain(isBefore);
  }

  @Override
  public void insert(long index, long sortKey, Element element) {
    insertElement(index, sortKey, element);
  }

  @Override
  protected int typeCode() {
    return mayNeedRecentType && StreamWriter.rdbTypeOf(new TupleSet(this)) != Rdb.STREAM_2
        ? Rdb.STREAM_5
        : Rdb.STREAM_2;
  }

  @Override
  protected long memberDeadlineMillis() {
    return mayNeedRecentType
        ? new Producers(new TupleSet(this)).deadlineMillis()
        : Entry.NO_DEADLINE;
  }

  @Override
  protected void touch(Entry entry) {
    if (!(mayNeedRecentType && tryUpdateRecord(entry))) {
      entry.touch();
    }
  }

  /** Brings a tree's record up to date, and tells whether that has taken a write. */
  private boolean tryUpdateRecord(Entry entry) {
    StoredValue old = entry.value();
    int code = typeCode();
    long due = memberDeadlineMillis();
    long wasDue = old.memberDeadlineMillis();
    if (code == old.typeCode() && due == wasDue) {
      return false;
    } else if (due > wasDue && wasDue != Entry.NO_DEADLINE && due != Entry.NO_DEADLINE) {
      entry.postponeMemberDeadline(due);
      return false;
    }
    try {
      entry.putMoved(
          new StoredValue(code, old.inline(), old.outOfLine(), old.deadlineMillis(), due));
      return true;
    } catch (OutOfPagesException e) {
      // The next change tries again. Until then a snapshot may state a newer version than it
      // needs, and expired messages are ignored without being removed.
      return false;
    }
  }

  @Override
  protected ElementTree newTree() {
    // An earlier move to a tree may have run out of pages without ending the command. Release that
    // half-built tree first.
    close();
    return new ElementTree(pool);
  }
}
