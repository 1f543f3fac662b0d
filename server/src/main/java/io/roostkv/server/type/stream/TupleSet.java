package io.roostkv.server.type.stream;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.Elements;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Tuples of byte strings in a stream's {@link Section#GROUPS} section, in lexicographic order. Like
 * a table's index, it can find, count and remove those that start with given parts.
 */
record TupleSet(Elements elements) {

  /** The index of the first tuple that starts with {@code prefix} or comes after it. */
  long start(byte[]... prefix) {
    return elements.search(element -> compare(element, prefix) < 0);
  }

  /** The index after the last tuple that starts with {@code prefix}. */
  long end(byte[]... prefix) {
    return elements.search(element -> compare(element, prefix) <= 0);
  }

  /** The index of the first tuple that starts with {@code prefix}, or -1. */
  long indexOf(byte[]... prefix) {
    long index = start(prefix);
    return index < elements.size() && compare(elements.at(index), prefix) == 0 ? index : -1;
  }

  long count(byte[]... prefix) {
    return end(prefix) - start(prefix);
  }

  /** The tuples that start with {@code prefix}, as lazily as {@link #range}. */
  Stream<List<byte[]>> startingWith(byte[]... prefix) {
    return range(start(prefix), end(prefix));
  }

  List<byte[]> at(long index) {
    var parts = new ArrayList<byte[]>();
    for (ByteBuffer in = ByteBuffer.wrap(elements.at(index).bytes(1)); in.hasRemaining(); ) {
      parts.add(Varints.getString(in));
    }
    return parts;
  }

  /**
   * The tuples from one index up to another. The result is lazy, so the set must not change while
   * it is being read.
   */
  Stream<List<byte[]>> range(long from, long to) {
    return LongStream.range(from, to).mapToObj(this::at);
  }

  /** Adds a tuple, in place of any that has the same first {@code keyParts}. */
  void put(int keyParts, byte[]... tuple) {
    byte[][] key = Arrays.copyOf(tuple, keyParts);
    long index = start(key);
    ByteBuffer out = ByteBuffer.allocate(1 + Varints.sizeOf(List.of(tuple)));
    out.put(Section.GROUPS.tag());
    for (byte[] part : tuple) {
      Varints.putString(out, part);
    }
    if (index < elements.size() && compare(elements.at(index), key) == 0) {
      StreamElements.replace(elements, index, Arrays.copyOf(out.array(), out.position()));
    } else {
      elements.insert(index, Element.verbatim(out.array(), 0, out.position()));
    }
  }

  /**
   * Adds some tuples, runs another change and removes some tuples. A tuple that is in both lists
   * stays. If pages run out, nothing changes, provided that the same holds for the other change.
   */
  void exchange(List<byte[][]> removed, List<byte[][]> added, Runnable change) {
    List<byte[][]> going = without(removed, added);
    List<byte[][]> coming = without(added, removed);
    going.forEach(this::prepareRemoval);
    int done = 0;
    try {
      for (byte[][] tuple : coming) {
        put(tuple.length, tuple);
        done++;
      }
      change.run();
    } catch (OutOfPagesException e) {
      coming.subList(0, done).forEach(this::removeAll);
      throw e;
    }
    going.forEach(this::removeAll);
  }

  private static List<byte[][]> without(List<byte[][]> tuples, List<byte[][]> others) {
    return tuples.isEmpty() || others.isEmpty()
        ? tuples
        : tuples.stream()
            .filter(tuple -> others.stream().noneMatch(other -> Arrays.deepEquals(tuple, other)))
            .toList();
  }

  /** Makes sure that {@link #removeAll} will not fail for this prefix. */
  void prepareRemoval(byte[]... prefix) {
    long from = start(prefix);
    elements.prepareRemoval(from, end(prefix) - from);
  }

  void removeAll(byte[]... prefix) {
    long from = start(prefix);
    elements.remove(from, end(prefix) - from);
  }

  /** Makes sure that {@link #removeAt} will not fail for this index. */
  void prepareRemovalAt(long index) {
    elements.prepareRemoval(index, 1);
  }

  void removeAt(long index) {
    elements.remove(index, 1);
  }

  private static int compare(Cursor element, byte[][] prefix) {
    int section = Section.GROUPS.locate(element);
    if (section != 0) {
      return section;
    }
    byte[] bytes = element.bytes(1);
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
