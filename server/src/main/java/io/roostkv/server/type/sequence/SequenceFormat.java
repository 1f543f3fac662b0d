package io.roostkv.server.type.sequence;

import io.roostkv.memory.ByteSource;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;

/**
 * What a type's sequences are made of, and how large they may be while they stay in their record.
 *
 * @param typeCode the type's code in a record
 * @param hasSortKeys whether each element has a double as its sort key
 */
public record SequenceFormat(int typeCode, boolean hasSortKeys, int maxPacked, int maxPackedBytes) {
  PackedElements unpack(ByteSource source, int length) {
    return new PackedElements(source, length, hasSortKeys);
  }

  PackedElements empty() {
    return unpack(Element.EMPTY, 0);
  }

  /** The elements of a value that has been taken out of its record. */
  public Elements elementsOf(StoredValue value) {
    return value.outOfLine() instanceof ElementTree tree
        ? tree
        : unpack(ByteSource.of(value.inline()), value.inline().length);
  }

  boolean hasRoom(PackedElements packed, Element element) {
    return packed.size() < maxPacked && packed.lengthWith(element) <= maxPackedBytes;
  }

  /**
   * Whether a tree has shrunk enough to be packed again. The margin keeps a sequence at the limit
   * from changing its form with every command. A tree that has been scanned stays, because the one
   * that it might grow into again would have another order, and the scan would miss members.
   */
  boolean isWorthPacking(ElementTree tree) {
    return tree.size() <= maxPacked * 3L / 4
        && !(tree instanceof IndexedTree indexed && indexed.hasGivenCursor())
        && tree.usesAtMost(maxPackedBytes * 3 / 4);
  }
}
