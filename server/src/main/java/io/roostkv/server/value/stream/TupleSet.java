package io.roostkv.server.value.stream;

import io.roostkv.server.value.sequence.Cursor;
import io.roostkv.server.value.sequence.ElementTree;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Tuples of byte strings in a tree, in lexicographic order. Like a table's index, it can find,
 * count and remove those that start with given parts.
 */
final class TupleSet {
  private final ElementTree tree;

  TupleSet(ElementTree tree) {
    this.tree = tree;
  }

  ElementTree tree() {
    return tree;
  }

  /** The index of the first tuple that starts with {@code prefix} or comes after it. */
  long start(byte[]... prefix) {
    return tree.search(element -> compare(element, prefix) < 0);
  }

  /** The index after the last tuple that starts with {@code prefix}. */
  long end(byte[]... prefix) {
    return tree.search(element -> compare(element, prefix) <= 0);
  }

  /** The index of the first tuple that starts with {@code prefix}, or -1. */
  long indexOf(byte[]... prefix) {
    long index = start(prefix);
    return index < tree.size() && compare(tree.at(index), prefix) == 0 ? index : -1;
  }

  List<byte[]> at(long index) {
    var parts = new ArrayList<byte[]>();
    for (ByteBuffer in = ByteBuffer.wrap(tree.at(index).bytes(0)); in.hasRemaining(); ) {
      parts.add(Varints.getString(in));
    }
    return parts;
  }

  /**
   * The tuples from one index up to another. The set must not change while the stream is in use.
   */
  Stream<List<byte[]>> range(long from, long to) {
    return LongStream.range(from, to).mapToObj(this::at);
  }

  /** Adds a tuple, in place of any that has the same first {@code keyParts}. */
  void put(int keyParts, byte[]... tuple) {
    byte[][] key = Arrays.copyOf(tuple, keyParts);
    long index = start(key);
    int replaced = index < tree.size() && compare(tree.at(index), key) == 0 ? 1 : 0;
    byte[] element = new byte[Varints.sizeOf(List.of(tuple))];
    ByteBuffer out = ByteBuffer.wrap(element);
    for (byte[] part : tuple) {
      Varints.putString(out, part);
    }
    tree.prepareRemoval(index, replaced);
    tree.insert(index, element, 0, out.position());
    tree.remove(index + 1, replaced);
  }

  /** Makes sure that {@link #removeAll} will not fail for this prefix. */
  void prepareRemoval(byte[]... prefix) {
    long from = start(prefix);
    tree.prepareRemoval(from, end(prefix) - from);
  }

  void removeAll(byte[]... prefix) {
    long from = start(prefix);
    tree.remove(from, end(prefix) - from);
  }

  private static int compare(Cursor element, byte[][] prefix) {
    byte[] bytes = element.bytes(0);
    ByteBuffer in = ByteBuffer.wrap(bytes);
    for (byte[] part : prefix) {
      if (!in.hasRemaining()) {
        return -1;
      }
      int length = (int) Varints.get(in);
      int order =
          Arrays.compareUnsigned(
              bytes, in.position(), in.position() + length, part, 0, part.length);
      if (order != 0) {
        return order;
      }
      in.position(in.position() + length);
    }
    return 0;
  }
}
