package io.roostkv.server.type.list;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.ElementTree;
import io.roostkv.server.type.sequence.Sequence;
import io.roostkv.server.type.sequence.SequenceFormat;
import org.jspecify.annotations.Nullable;

/** A list. */
public final class ListValue extends Sequence {
  // Each write copies a packed list whole, which limits its bytes. Its elements cost no time.
  static final SequenceFormat FORMAT =
      new SequenceFormat(
          ListType.LIST.code(),
          /* hasSortKeys= */ false,
          Integer.MAX_VALUE,
          PageAllocator.PAGE_BYTES);

  private final PageAllocator pool;

  /** An entry's list, or an empty one if the entry is null or does not exist. */
  public ListValue(KeyspaceSession keyspace, @Nullable Entry entry) {
    super(FORMAT, entry);
    pool = keyspace.pool();
  }

  public void insert(long index, byte[] bytes, int offset, int length) {
    insertElement(index, 0, Element.of(bytes, offset, length));
  }

  public void add(byte[] element) {
    insert(size(), element, 0, element.length);
  }

  public void set(long index, byte[] element) {
    replaceElement(index, index, 0, Element.of(element));
  }

  /** Moves an element to before another, or to the end. */
  public void move(long from, long to) {
    replaceElement(from, to, 0, at(from).element());
  }

  /**
   * The index of the nearest element equal to {@code wanted} among {@code count} from {@code first}
   * on, or -1.
   */
  public long indexOf(byte[] wanted, long first, long count, boolean backwards) {
    if (count > 0) {
      Element element = Element.of(wanted);
      Cursor cursor = at(first);
      for (long seen = 0; seen < count; seen++, cursor.step(backwards)) {
        if (cursor.matches(element)) {
          return backwards ? first - seen : first + seen;
        }
      }
    }
    return -1;
  }

  @Override
  protected ElementTree newTree() {
    return new ElementTree(pool);
  }
}
