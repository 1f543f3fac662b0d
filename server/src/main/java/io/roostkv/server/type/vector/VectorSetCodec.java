package io.roostkv.server.type.vector;

import static io.roostkv.server.type.vector.VectorSetType.VECTOR_SET;

import io.roostkv.hashing.Bits;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Roost's encoding of a vector set, with its graph. Numbers are little-endian.
 *
 * <pre>
 * set:   | format: 1 | quantization: 1 | M: 2 | dimensions: 4 | input dimensions, or 0: 4 |
 *        | seed: 8 | insertions: 8 | node | node | ...
 * node:  | level: 1 | length: 4 | name | length: 4 | attributes | vector | links on layer 0 |
 *        | links on layer 1 | ... | padding |
 * links: | count: 2 | node: 4 | node: 4 | ...
 * </pre>
 *
 * <p>A node lists only its links to earlier nodes. So no input can have a link that goes one way,
 * and the first nodes of a set are a valid set, to which the others can be added in pieces.
 */
final class VectorSetCodec {
  private static final int FORMAT = 1;
  private static final int HEADER_BYTES = 28;
  private static final String MALFORMED = "a vector set is malformed";

  private VectorSetCodec() {}

  /** Writes the set of the first {@code count} nodes as one RDB string. */
  static void write(VectorSet set, int count, RdbEncoder out) {
    long length = HEADER_BYTES;
    for (int node = 0; node < count; node++) {
      length += bytesOf(set.nodes(), node);
    }
    out.length(length);
    VectorShape shape = set.shape();
    Reduction reduction = shape.reduction();
    ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES);
    header.order(ByteOrder.LITTLE_ENDIAN);
    header.put((byte) FORMAT).put((byte) shape.quantization().code()).putChar((char) shape.m());
    header.putInt(shape.dimensions()).putInt(shape.inputDimensions());
    header.putLong(reduction == null ? 0 : reduction.seed()).putLong(set.insertions());
    writeRaw(header.array(), out);
    for (int node = 0; node < count; node++) {
      writeRaw(encode(set.nodes(), node, node + 1), out);
    }
  }

  /** The end of a piece that starts at {@code from} and has about {@code bytes}. */
  static int endOfPiece(Nodes nodes, int from, int bytes) {
    int end = from;
    for (long taken = 0; end < nodes.size() && taken < bytes; end++) {
      taken += bytesOf(nodes, end);
    }
    return end;
  }

  /** The nodes {@code from} to {@code to}, exclusive. */
  static byte[] encode(Nodes nodes, int from, int to) {
    int bytes = 0;
    for (int node = from; node < to; node++) {
      bytes += bytesOf(nodes, node);
    }
    ByteBuffer out = ByteBuffer.allocate(bytes);
    out.order(ByteOrder.LITTLE_ENDIAN);
    for (int node = from; node < to; node++) {
      int level = nodes.level(node);
      out.put((byte) level);
      out.putInt(nodes.nameBytes(node)).put(nodes.name(node));
      out.putInt(nodes.attributeBytes(node)).put(nodes.attributes(node));
      out.put(nodes.vector(node));
      for (int layer = 0; layer <= level; layer++) {
        int[] links = nodes.links(node, layer);
        int count = countBelow(links, node);
        out.putChar((char) count);
        for (int i = 0; i < count; i++) {
          out.putInt(links[i]);
        }
      }
      out.position(out.position() + paddingBytes(nodes.shape(), level));
    }
    return out.array();
  }

  static LoadedValue read(BufferedInput in, PageAllocator pool) throws IOException {
    long length = RdbDecoder.length(in);
    in.rejectIf(length <= HEADER_BYTES, MALFORMED);
    long end = in.offset() + length;
    var set = new VectorSet(pool, readShape(in), in.littleEndian(Long.BYTES));
    return LoadedValue.fill(LoadedValue.of(VECTOR_SET, set), any -> readNodes(in, end, set));
  }

  /** Adds the nodes that come before the offset {@code end}. */
  static void readNodes(BufferedInput in, long end, VectorSet set) throws IOException {
    do {
      readNode(in, set);
    } while (in.offset() < end);
    in.rejectIf(in.offset() != end, MALFORMED);
  }

  private static VectorShape readShape(BufferedInput in) throws IOException {
    in.rejectIf(in.littleEndian(1) != FORMAT, "a vector set has an unknown format");
    Quantization quantization =
        Quantization.withCode(in.littleEndian(1)).orElseThrow(() -> in.damaged(MALFORMED));
    int m = (int) in.littleEndian(Character.BYTES);
    int dimensions = (int) in.littleEndian(Integer.BYTES);
    int inputDimensions = (int) in.littleEndian(Integer.BYTES);
    long seed = in.littleEndian(Long.BYTES);
    Reduction reduction = inputDimensions == 0 ? null : new Reduction(inputDimensions, seed);
    var shape = new VectorShape(dimensions, quantization, m, reduction);
    in.rejectIf(!shape.isValid(), MALFORMED);
    return shape;
  }

  private static void readNode(BufferedInput in, VectorSet set) throws IOException {
    Nodes nodes = set.nodes();
    int level = (int) in.littleEndian(1);
    byte[] name = readText(in);
    byte[] attributes = readText(in);
    in.rejectIf(level > VectorShape.MAX_LEVEL || set.names().find(name) != Nodes.NONE, MALFORMED);
    int node = set.append(name, in.bytes(set.shape().vectorBytes()), attributes, level);
    for (int layer = 0; layer <= level; layer++) {
      int previous = Nodes.NONE;
      for (long left = in.littleEndian(Character.BYTES); left > 0; left--) {
        int other = (int) in.littleEndian(Integer.BYTES);
        boolean isValid =
            other > previous
                && other < node
                && (layer == 0 || nodes.level(other) >= layer)
                && nodes.hasRoom(other, layer)
                && nodes.hasRoom(node, layer);
        in.rejectIf(!isValid, MALFORMED);
        nodes.link(node, other, layer);
        previous = other;
      }
    }
    in.bytes(paddingBytes(set.shape(), level));
  }

  private static byte[] readText(BufferedInput in) throws IOException {
    long length = in.littleEndian(Integer.BYTES);
    in.rejectIf(length > VectorSet.MAX_TEXT_BYTES, MALFORMED);
    return in.bytes(length);
  }

  private static int bytesOf(Nodes nodes, int node) {
    int level = nodes.level(node);
    int bytes = 1 + 2 * Integer.BYTES + nodes.nameBytes(node) + nodes.attributeBytes(node);
    for (int layer = 0; layer <= level; layer++) {
      bytes += Character.BYTES + Integer.BYTES * countBelow(nodes.links(node, layer), node);
    }
    return bytes + nodes.shape().vectorBytes() + paddingBytes(nodes.shape(), level);
  }

  /**
   * A byte for each 64 that a node reserves for links. Without it, a short payload with a huge M
   * could claim a thousand times its length.
   */
  private static int paddingBytes(VectorShape shape, int level) {
    return (level + 2) * shape.m() * Integer.BYTES / 64;
  }

  private static int countBelow(int[] links, int node) {
    return -Arrays.binarySearch(links, node) - 1;
  }

  private static void writeRaw(byte[] bytes, RdbEncoder out) {
    int done = 0;
    for (; done + Long.BYTES <= bytes.length; done += Long.BYTES) {
      out.word(Bits.word(bytes, done));
    }
    for (; done < bytes.length; done++) {
      out.code(bytes[done]);
    }
  }
}
