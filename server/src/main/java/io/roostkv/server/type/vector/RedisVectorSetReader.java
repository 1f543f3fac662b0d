package io.roostkv.server.type.vector;

import static io.roostkv.server.type.vector.VectorSetType.VECTOR_SET;

import io.roostkv.hashing.Bits;
import io.roostkv.memory.HeapCharge;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.rdb.ModuleInput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Reads a vector set as Redis writes it, and keeps its graph.
 *
 * <pre>
 * set:  dimensions, size, M and quantization, flags, [input dimensions, matrix], node, node, ...
 * node: name, [attributes], components, count of the numbers that follow, id, version and level,
 *       layer 0, layer 1, ..., range and norm
 * layer: count, capacity, id, id, ..., [worst link, from version 1]
 * </pre>
 *
 * <p>Redis's links go both ways, so each is made when the later of its nodes is read. Redis lets a
 * few nodes have more links than M allows, and those give up the ones that they need least.
 */
final class RedisVectorSetReader {
  private static final int HAS_MATRIX = 1;
  private static final int HAS_ATTRIBUTES = 2;
  private static final int NEWEST_NODE_VERSION = 1;
  private static final int HEAP_BYTES_PER_ID = 80;

  // Redis fills the lists of links, so a true set stays far below this much memory.
  private static final long FREE_BYTES = 16 << 20;
  private static final int MAX_BYTES_PER_FIELD = 256;

  private final ModuleInput in;
  private final VectorSet set;
  private final boolean hasAttributes;
  private final Linker linker;
  private final Map<Long, Integer> nodesById = new HashMap<>();
  private long allowedBytes = FREE_BYTES;

  private RedisVectorSetReader(ModuleInput in, VectorSet set, boolean hasAttributes) {
    this.in = in;
    this.set = set;
    this.hasAttributes = hasAttributes;
    linker = new Linker(set.nodes());
  }

  static LoadedValue read(ModuleInput in, PageAllocator pool) throws IOException {
    int dimensions = (int) upTo(in, VectorShape.MAX_DIMENSIONS);
    long size = upTo(in, VectorSet.MAX_SIZE);
    long settings = in.integer();
    long flags = upTo(in, HAS_MATRIX | HAS_ATTRIBUTES);
    Optional<Quantization> quantization = Quantization.withCode(settings & 0xff);
    in.rejectIf(size == 0 || quantization.isEmpty());
    int m = (int) (settings >>> Byte.SIZE & 0xffff);
    var shape =
        new VectorShape(
            dimensions,
            quantization.orElseThrow(),
            m == 0 ? VectorShape.DEFAULT_M : m,
            (flags & HAS_MATRIX) == 0 ? null : readMatrix(in, dimensions));
    in.rejectIf(!shape.isValid());
    var set = new VectorSet(pool, shape, 0);
    return LoadedValue.fill(
        LoadedValue.of(VECTOR_SET, set),
        any ->
            new RedisVectorSetReader(in, set, (flags & HAS_ATTRIBUTES) != 0).readNodes(size, pool));
  }

  /** Redis always uses the same matrix, so it is checked and need not be kept. */
  private static Reduction readMatrix(ModuleInput in, int rows) throws IOException {
    int columns = (int) upTo(in, VectorShape.MAX_DIMENSIONS);
    ByteBuffer matrix = Quantization.fieldsOf(in.string());
    in.rejectIf(matrix.remaining() != (long) rows * columns * Float.BYTES);
    for (int row = 0; row < rows; row++) {
      for (int column = 0; column < columns; column++) {
        float error = matrix.getFloat() / Reduction.hadamardEntry(row, column, columns) - 1;
        in.rejectIf(Float.isNaN(error) || Math.abs(error) > 1e-5);
      }
    }
    return new Reduction(columns, Reduction.HADAMARD);
  }

  private void readNodes(long size, PageAllocator pool) throws IOException {
    var charge = new HeapCharge(pool);
    try {
      while (set.size() < size) {
        charge.grow(HEAP_BYTES_PER_ID);
        readNode();
        in.rejectIf(set.bytes() > allowedBytes);
      }
    } finally {
      charge.release();
    }
  }

  private void readNode() throws IOException {
    VectorShape shape = set.shape();
    byte[] name = readText();
    byte[] attributes = hasAttributes ? readText() : new byte[0];
    byte[] components = readText();
    long statedFields = in.integer();
    long id = in.integer();
    long versionAndLevel = in.integer();
    long version = versionAndLevel >>> 24;
    int level = (int) (versionAndLevel & 0xff);
    in.rejectIf(
        components.length != shape.quantization().componentBytes(shape.dimensions())
            || version > NEWEST_NODE_VERSION
            || level > VectorShape.MAX_LEVEL
            || nodesById.containsKey(id)
            || set.names().find(name) != Nodes.NONE);

    long fields = 3;
    int[][] links = new int[level + 1][];
    for (int layer = 0; layer <= level; layer++) {
      long count = upTo(in, 4L * VectorShape.MAX_M);
      links[layer] = readEarlierLinks(count);
      if (version > 0) {
        in.integer();
      }
      fields += 2 + count + version;
    }
    in.rejectIf(fields != statedFields);
    allowedBytes += fields * MAX_BYTES_PER_FIELD;

    byte[] vector = new byte[shape.vectorBytes()];
    Bits.putWord(vector, Quantization.NORM, in.integer());
    System.arraycopy(components, 0, vector, Quantization.COMPONENTS, components.length);
    if (shape.quantization() != Quantization.Q8) {
      // Redis leaves the range undefined here.
      Quantization.fieldsOf(vector).putFloat(Quantization.RANGE, 0);
    }
    int node = set.append(name, vector, attributes, level);
    nodesById.put(id, node);
    set.setInsertions(Math.max(set.insertions(), id));
    for (int layer = 0; layer <= level; layer++) {
      for (int other : links[layer]) {
        in.rejectIf(set.nodes().level(other) < layer);
        linker.connect(node, other, layer);
      }
    }
  }

  private int[] readEarlierLinks(long count) throws IOException {
    in.integer(); // The list's capacity is of no use here.
    IntStream.Builder earlier = IntStream.builder();
    for (long i = 0; i < count; i++) {
      Integer node = nodesById.get(in.integer());
      if (node != null) {
        earlier.add(node);
      }
    }
    return earlier.build().sorted().distinct().toArray();
  }

  private byte[] readText() throws IOException {
    byte[] text = in.string();
    in.rejectIf(text.length > VectorSet.MAX_TEXT_BYTES);
    allowedBytes += 2L * text.length;
    return text;
  }

  private static long upTo(ModuleInput in, long most) throws IOException {
    long value = in.integer();
    in.rejectIf(value < 0 || value > most);
    return value;
  }
}
