package io.roostkv.server.type.vector;

import static io.roostkv.memory.Memory.OFF_HEAP;

import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.memory.PrefetchQueue;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/**
 * The records of a set's elements, which are numbered from 0 without gaps.
 *
 * <p>Layout: vectors have an array of their own, as {@link Quantization} encodes them, so that a
 * search reads few lines and a change of links copies no vector for a snapshot. The rest is:
 *
 * <pre>
 * node:  | handles of {@link Blobs} | left: 4 | right: 4 | priority: 4 | links on layer 0 |
 * links: | count: 4 | node: 4 | node: 4 | ...      (room for 2M on layer 0, and M above)
 * </pre>
 *
 * <p>Invariant: each link goes both ways, and each list is in rising order. So a node that is
 * removed knows all who point to it, and a graph has only one layout however it was loaded.
 */
final class Nodes {
  static final int NONE = -1;

  // The fields of the NameIndex.
  static final int LEFT = Blobs.HANDLES_BYTES;
  static final int RIGHT = LEFT + Integer.BYTES;
  static final int PRIORITY = RIGHT + Integer.BYTES;

  private static final int LINKS = PRIORITY + Integer.BYTES;
  private static final int PREFETCHED_LINK_BYTES = 128;

  private final VectorShape shape;
  private final RecordArray vectors;
  private final RecordArray records;
  private final Blobs blobs;

  Nodes(PageAllocator pool, UndoLog undo, VectorShape shape) {
    this.shape = shape;
    vectors = new RecordArray(pool, undo, shape.vectorBytes());
    records = new RecordArray(pool, undo, LINKS + listBytes(0));
    blobs = new Blobs(pool, undo, records);
  }

  VectorShape shape() {
    return shape;
  }

  int size() {
    return records.size();
  }

  RecordArray vectors() {
    return vectors;
  }

  byte[] vector(int node) {
    return vectors.read(node, 0, shape.vectorBytes());
  }

  byte[] name(int node) {
    return blobs.get(node, Blobs.Part.NAME);
  }

  /** Compares a name with a node's. It takes no longer if the node's is huge. */
  int compareName(byte[] name, int node) {
    return Arrays.compareUnsigned(name, blobs.prefix(node, Blobs.Part.NAME, name.length + 1));
  }

  int nameBytes(int node) {
    return blobs.length(node, Blobs.Part.NAME);
  }

  /** Empty if the node has none. */
  byte[] attributes(int node) {
    return blobs.get(node, Blobs.Part.ATTRIBUTES);
  }

  int attributeBytes(int node) {
    return blobs.length(node, Blobs.Part.ATTRIBUTES);
  }

  void setAttributes(int node, byte[] attributes) {
    blobs.put(node, Blobs.Part.ATTRIBUTES, attributes);
  }

  int field(int node, int field) {
    return records.getInt(node, field);
  }

  void setField(int node, int field, int value) {
    if (field(node, field) != value) {
      records.putInt(node, field, value);
    }
  }

  /** The highest layer that a node is on. */
  int level(int node) {
    return blobs.length(node, Blobs.Part.UPPER_LAYERS) / listBytes(1);
  }

  /** Adds a node without links or attributes, and returns its number. */
  int append(byte[] name, byte[] vector, int level) {
    int node = records.append();
    // Writing the whole list lets the undo log bring back a record that has just been removed.
    records.write(node, 0, new byte[LINKS + listBytes(0)]);
    vectors.write(vectors.append(), 0, vector);
    blobs.put(node, Blobs.Part.NAME, name);
    blobs.put(node, Blobs.Part.UPPER_LAYERS, new byte[level * listBytes(1)]);
    return node;
  }

  /** Removes a node that has no links. The last node takes its number. */
  void remove(int node) {
    int last = size() - 1;
    blobs.clear(node);
    records.remove(node);
    vectors.remove(node);
    if (node != last) {
      blobs.renumbered(node);
      for (int layer = level(node); layer >= 0; layer--) {
        for (int neighbour : links(node, layer)) {
          removeFromList(neighbour, layer, last);
          addToList(neighbour, layer, node);
        }
      }
    }
  }

  int degree(int node, int layer) {
    return arrayOf(node, layer).getInt(recordOf(node, layer), offsetOf(layer));
  }

  boolean hasRoom(int node, int layer) {
    return degree(node, layer) < shape.maxLinks(layer);
  }

  int[] links(int node, int layer) {
    int[] links = new int[degree(node, layer)];
    readLinks(node, layer, links);
    return links;
  }

  /** Copies a node's neighbours to {@code target}, and returns how many there are. */
  int readLinks(int node, int layer, int[] target) {
    RecordArray array = arrayOf(node, layer);
    int record = recordOf(node, layer);
    PagedBytes chunk = array.chunkOf(record);
    int list = array.positionOf(record) + offsetOf(layer);
    int count = chunk.getInt(list);
    if (RecordArray.leftInPage(list) >= placeOf(0, count)) {
      long address = chunk.peekAddress(list);
      for (int i = 0; i < count; i++) {
        address += Integer.BYTES;
        target[i] = OFF_HEAP.getInt(address);
      }
    } else {
      for (int i = 0; i < count; i++) {
        target[i] = chunk.getInt(placeOf(list, i));
      }
    }
    return count;
  }

  /** Asks for the start of a node's links on layer 0. */
  void prefetchLinks(int node, PrefetchQueue lines) {
    int bytes = Math.min(listBytes(0), PREFETCHED_LINK_BYTES);
    records.chunkOf(node).prefetch(records.positionOf(node) + LINKS, bytes, lines);
  }

  /** Links two nodes that have room, and are not linked yet. */
  void link(int first, int second, int layer) {
    addToList(first, layer, second);
    addToList(second, layer, first);
  }

  void unlink(int first, int second, int layer) {
    removeFromList(first, layer, second);
    removeFromList(second, layer, first);
  }

  void fillFrom(Nodes source, UnaryOperator<RecordArray.Chunk> duplicate) {
    vectors.fillFrom(source.vectors, duplicate);
    records.fillFrom(source.records, duplicate);
    blobs.fillFrom(source.blobs, duplicate);
  }

  void forEachArray(Consumer<RecordArray> action) {
    action.accept(vectors);
    action.accept(records);
    blobs.forEachArray(action);
  }

  private void addToList(int node, int layer, int added) {
    assert hasRoom(node, layer) && added != node;
    arrayOf(node, layer).addToList(recordOf(node, layer), offsetOf(layer), added);
  }

  private void removeFromList(int node, int layer, int removed) {
    arrayOf(node, layer).removeFromList(recordOf(node, layer), offsetOf(layer), removed);
  }

  private RecordArray arrayOf(int node, int layer) {
    return layer == 0 ? records : blobs.arrayOf(node, Blobs.Part.UPPER_LAYERS);
  }

  private int recordOf(int node, int layer) {
    return layer == 0 ? node : blobs.slotOf(node, Blobs.Part.UPPER_LAYERS);
  }

  private int offsetOf(int layer) {
    return layer == 0 ? LINKS : Blobs.CONTENT + (layer - 1) * listBytes(1);
  }

  private int listBytes(int layer) {
    return (1 + shape.maxLinks(layer)) * Integer.BYTES;
  }

  private static int placeOf(int list, int index) {
    return list + (1 + index) * Integer.BYTES;
  }
}
