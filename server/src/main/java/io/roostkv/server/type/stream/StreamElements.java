package io.roostkv.server.type.stream;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.ElementTree;
import io.roostkv.server.type.sequence.Elements;
import io.roostkv.server.type.sequence.Sequence;
import io.roostkv.server.type.sequence.SequenceFormat;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The elements of a stream, which move from its record to a tree as a list's do. */
final class StreamElements extends Sequence implements Elements {
  static final SequenceFormat FORMAT =
      new SequenceFormat(
          StreamType.STREAM.code(), /* hasSortKeys= */ false, 128, PageAllocator.PAGE_BYTES);

  private final PageAllocator pool;

  StreamElements(PageAllocator pool, @Nullable Entry entry) {
    super(FORMAT, entry);
    this.pool = pool;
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
  protected ElementTree newTree() {
    // An earlier move to a tree may have run out of pages without ending the command. Release that
    // half-built tree first.
    close();
    return new ElementTree(pool);
  }
}
