package io.roostkv.server.type.vector;

import static java.util.Objects.requireNonNull;

import io.roostkv.memory.PageAllocator;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The parts of nodes that vary in length.
 *
 * <p>Layout: there are four size classes for each doubling, and each class is an array of records.
 * A node's record starts with a handle for each {@link Part}.
 *
 * <pre>
 * handle: | length: 4 | slot in its class: 4 |      (a length of 0 has no slot)
 * slot:   | node and part: 4 | bytes |
 * </pre>
 *
 * <p>Invariant: a class has no holes. Its last blob fills a freed slot, and names the handle that
 * must follow it. So memory shrinks with the set, and there is nothing to compact.
 */
final class Blobs {
  /** What a blob is to its node. */
  enum Part {
    NAME(0),
    ATTRIBUTES(1),
    UPPER_LAYERS(2);

    private final int index;

    Part(int index) {
      this.index = index;
    }
  }

  private static final int HANDLE_BYTES = 2 * Integer.BYTES;
  private static final int PART_BITS = 2;
  private static final int OWNER = 0;
  private static final @Nullable RecordArray[] NO_CLASSES = {};

  static final int HANDLES_BYTES = 3 * HANDLE_BYTES;

  /** Where a blob's bytes start in its slot. */
  static final int CONTENT = Integer.BYTES;

  private final PageAllocator pool;
  private final UndoLog undo;
  private final RecordArray nodes;
  private @Nullable RecordArray[] classes = NO_CLASSES;

  Blobs(PageAllocator pool, UndoLog undo, RecordArray nodes) {
    this.pool = pool;
    this.undo = undo;
    this.nodes = nodes;
  }

  int length(int node, Part part) {
    return nodes.getInt(node, part.index * HANDLE_BYTES);
  }

  /** The array that has a blob, which must not be empty. */
  RecordArray arrayOf(int node, Part part) {
    return requireNonNull(classes[classOf(length(node, part))]);
  }

  int slotOf(int node, Part part) {
    return nodes.getInt(node, slotOffset(part.index));
  }

  byte[] get(int node, Part part) {
    return prefix(node, part, Integer.MAX_VALUE);
  }

  byte[] prefix(int node, Part part, int maxBytes) {
    int length = Math.min(length(node, part), maxBytes);
    return length == 0
        ? new byte[0]
        : arrayOf(node, part).read(slotOf(node, part), CONTENT, length);
  }

  void put(int node, Part part, byte[] bytes) {
    if (length(node, part) > 0) {
      free(arrayOf(node, part), slotOf(node, part));
    }
    nodes.putInt(node, part.index * HANDLE_BYTES, bytes.length);
    if (bytes.length > 0) {
      RecordArray array = open(classOf(bytes.length));
      int slot = array.append();
      array.putInt(slot, OWNER, node << PART_BITS | part.index);
      array.write(slot, CONTENT, bytes);
      nodes.putInt(node, slotOffset(part.index), slot);
    }
  }

  void clear(int node) {
    for (Part part : Part.values()) {
      put(node, part, new byte[0]);
    }
  }

  /** Tells a node's blobs that its record has got this number. */
  void renumbered(int node) {
    for (Part part : Part.values()) {
      if (length(node, part) > 0) {
        arrayOf(node, part).putInt(slotOf(node, part), OWNER, node << PART_BITS | part.index);
      }
    }
  }

  void fillFrom(Blobs source, UnaryOperator<RecordArray.Chunk> duplicate) {
    for (int sizeClass = 0; sizeClass < source.classes.length; sizeClass++) {
      RecordArray array = source.classes[sizeClass];
      if (array != null) {
        open(sizeClass).fillFrom(array, duplicate);
      }
    }
  }

  void forEachArray(Consumer<RecordArray> action) {
    for (RecordArray array : classes) {
      if (array != null) {
        action.accept(array);
      }
    }
  }

  private void free(RecordArray array, int slot) {
    array.remove(slot);
    if (slot < array.size()) {
      int owner = array.getInt(slot, OWNER);
      nodes.putInt(owner >>> PART_BITS, slotOffset(owner & ((1 << PART_BITS) - 1)), slot);
    }
  }

  private RecordArray open(int sizeClass) {
    if (sizeClass >= classes.length) {
      classes = Arrays.copyOf(classes, sizeClass + 1);
    }
    RecordArray array = classes[sizeClass];
    if (array == null) {
      array = new RecordArray(pool, undo, slotBytes(sizeClass));
      classes[sizeClass] = array;
    }
    return array;
  }

  private static int slotOffset(int part) {
    return part * HANDLE_BYTES + Integer.BYTES;
  }

  private static int classOf(int length) {
    int lastByte = CONTENT + length - 1;
    int magnitude = 31 - Integer.numberOfLeadingZeros(lastByte);
    return lastByte < 64 ? lastByte / 16 : 4 * (magnitude - 5) + (lastByte >> (magnitude - 2) & 3);
  }

  /** The sizes are 16, 32, 48, 64, then 80, 96, 112, 128, then 160 and so on. */
  private static int slotBytes(int sizeClass) {
    return sizeClass < 4 ? 16 * (sizeClass + 1) : (5 + sizeClass % 4) << (sizeClass / 4 + 3);
  }
}
