package io.roostkv.json.document;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;

/** Builds a sequence of values. It keeps at most one chunk on the heap, and the rest in pages. */
public final class ArrayBuilder {
  private final Arena arena;
  private final List<Rope> leaves = new ArrayList<>();
  private final Buffer body = new Buffer();
  private int pending;

  public ArrayBuilder(Arena arena) {
    this.arena = arena;
  }

  public void add(JsonNode value) {
    if (value instanceof PackedNode packed) {
      makeRoom(packed.size(), 1);
      packed.appendTo(body);
      pending++;
    } else {
      flush();
      leaves.add(Rope.Single.of((LargeNode) value, arena));
    }
  }

  /** Adds a packed array's elements {@code from} to {@code to}, exclusive, in one copy. */
  void addRun(PackedNode array, int from, int to) {
    if (from < to) {
      makeRoom(array.bytesOfElements(from, to), to - from);
      array.appendElementsTo(body, from, to);
      pending += to - from;
    }
  }

  /** Adds a packed array's elements, with {@code values} in place of a range of them. */
  ArrayBuilder addSpliced(PackedNode array, int from, int to, List<JsonNode> values) {
    addRun(array, 0, from);
    values.forEach(this::add);
    addRun(array, to, array.length());
    return this;
  }

  public JsonNode build() {
    if (leaves.isEmpty() && fits(0, 0)) {
      return PackedNode.array(body, pending);
    }
    // Even a single chunk is now too large to be packed into another.
    return new LargeNode(JsonNode.Kind.ARRAY, rope(), 0);
  }

  /** The values, of which there must be some. */
  Rope rope() {
    return requireNonNull(Rope.join(leaves(), arena));
  }

  List<Rope> leaves() {
    flush();
    return leaves;
  }

  private boolean fits(int addedBytes, int addedValues) {
    return PackedNode.arrayBytes(body.size() + addedBytes, pending + addedValues)
        <= PackedNode.MAX_BYTES;
  }

  private void makeRoom(int addedBytes, int addedValues) {
    if (!fits(addedBytes, addedValues)) {
      flush();
    }
  }

  private void flush() {
    if (pending > 0) {
      leaves.add(Rope.Chunk.of(PackedNode.array(body, pending), arena));
      body.clear();
      pending = 0;
    }
  }
}
