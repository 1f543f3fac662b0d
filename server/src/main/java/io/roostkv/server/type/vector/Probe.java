package io.roostkv.server.type.vector;

import static io.roostkv.memory.Memory.OFF_HEAP;

import io.roostkv.hashing.Bits;
import io.roostkv.memory.PagedBytes;
import java.util.Arrays;

/**
 * Measures the distances from one vector to a set's nodes. A distance is one minus the cosine, from
 * 0 to 2. It is the same in both directions and on every machine, so replicas build the same graph.
 *
 * <p>The kernels read the nodes' pages in place, a word at a time. They do not count on the JIT's
 * vectorizer, which gains nothing on a sum of byte products in Java 17.
 */
abstract class Probe {
  private final RecordArray vectors;
  private final byte[] buffer;

  private Probe(Nodes nodes) {
    vectors = nodes.vectors();
    buffer = new byte[nodes.shape().vectorBytes()];
  }

  /** A probe that has yet to be aimed. */
  static Probe of(Nodes nodes) {
    return switch (nodes.shape().quantization()) {
      case NOQUANT -> new OfFloats(nodes);
      case Q8 -> new OfBytes(nodes);
      case BIN -> new OfBits(nodes);
    };
  }

  /** Measures from this encoded vector from now on. */
  abstract void aim(byte[] vector);

  final Probe aimAt(int node) {
    vectors.chunkOf(node).read(vectors.positionOf(node), buffer, 0, buffer.length);
    aim(buffer);
    return this;
  }

  final float distanceTo(int node) {
    float distance = distanceTo(vectors.chunkOf(node), vectors.positionOf(node));
    // Rounding can leave the range, and a vector that came from Redis can hold a NaN.
    return distance > 0 && distance < 2 ? distance : distance <= 0 ? 0 : distance >= 2 ? 2 : 1;
  }

  abstract float distanceTo(PagedBytes chunk, int position);

  /** How many of {@code words} are adjacent in memory, from a position that is a multiple of 8. */
  private static int wordsInPage(int position, int words) {
    return Math.min(words, RecordArray.leftInPage(position) >>> 3);
  }

  private static int wordsOf(Nodes nodes) {
    return (nodes.shape().vectorBytes() - Quantization.COMPONENTS) / Long.BYTES;
  }

  private static long wordOf(byte[] vector, int word) {
    return Bits.word(vector, Quantization.COMPONENTS + word * Long.BYTES);
  }

  /**
   * Gets two products from each multiplication. With a and b from a node, and p and q from the
   * probe, the upper half of (a + b·2³²)·(q + p·2³²) is a·p + b·q. The node's bytes are first made
   * unsigned by adding 128, which is taken out at the end. Neither half of the sum can overflow
   * within {@link VectorShape#MAX_DIMENSIONS}, so the result is exact.
   */
  private static final class OfBytes extends Probe {
    private static final long SIGN_BITS = 0x8080808080808080L;
    private static final long PAIR = 0x000000ff000000ffL;

    // For each word of the probe, its four pairs of components.
    private final long[] first;
    private final long[] second;
    private final long[] third;
    private final long[] fourth;
    private int excess;
    private float step;

    OfBytes(Nodes nodes) {
      super(nodes);
      first = new long[wordsOf(nodes)];
      second = new long[wordsOf(nodes)];
      third = new long[wordsOf(nodes)];
      fourth = new long[wordsOf(nodes)];
    }

    @Override
    void aim(byte[] vector) {
      long sum = 0;
      for (int i = 0; i < first.length; i++) {
        long word = Long.rotateLeft(wordOf(vector, i) ^ SIGN_BITS, Integer.SIZE);
        first[i] = signedPair(word);
        second[i] = signedPair(word >>> 8);
        third[i] = signedPair(word >>> 16);
        fourth[i] = signedPair(word >>> 24);
        sum += first[i] + second[i] + third[i] + fourth[i];
      }
      excess = 128 * (upperHalf(sum) + (int) sum);
      step = Quantization.fieldsOf(vector).getFloat(Quantization.RANGE) / Byte.MAX_VALUE;
    }

    @Override
    float distanceTo(PagedBytes chunk, int position) {
      float range = Float.intBitsToFloat(chunk.getInt(position + Quantization.RANGE));
      long sum = 0;
      position += Quantization.COMPONENTS;
      for (int from = 0; from < first.length; ) {
        int words = wordsInPage(position, first.length - from);
        sum += products(chunk.peekAddress(position), from, from + words);
        position += words * Long.BYTES;
        from += words;
      }
      return 1 - (upperHalf(sum) - excess) * (step * (range / Byte.MAX_VALUE));
    }

    private long products(long address, int from, int to) {
      long sum = 0;
      // With a step of one and no arithmetic in the indexes, the JIT drops the bounds checks.
      for (int i = from; i < to; i++, address += Long.BYTES) {
        long word = OFF_HEAP.getLong(address) ^ SIGN_BITS;
        sum +=
            ((word & PAIR) * first[i] + (word >>> 8 & PAIR) * second[i])
                + ((word >>> 16 & PAIR) * third[i] + (word >>> 24 & PAIR) * fourth[i]);
      }
      return sum;
    }

    private static long signedPair(long unsignedBytes) {
      return (unsignedBytes & PAIR) - (SIGN_BITS & PAIR);
    }

    /** Allows for what a negative lower half has borrowed. */
    private static int upperHalf(long sum) {
      return (int) ((sum - (int) sum) >> Integer.SIZE);
    }
  }

  /** Keeps four sums, so that an addition need not wait for the one before it. */
  private static final class OfFloats extends Probe {
    private final float[] components;

    OfFloats(Nodes nodes) {
      super(nodes);
      components = new float[2 * wordsOf(nodes)];
    }

    @Override
    void aim(byte[] vector) {
      Quantization.fieldsOf(vector)
          .position(Quantization.COMPONENTS)
          .asFloatBuffer()
          .get(components);
    }

    @Override
    float distanceTo(PagedBytes chunk, int position) {
      float first = 0;
      float second = 0;
      float third = 0;
      float fourth = 0;
      position += Quantization.COMPONENTS;
      for (int i = 0; i < components.length; ) {
        int words = wordsInPage(position, (components.length - i) / 2);
        long address = chunk.peekAddress(position);
        // The sums take turns, so their rounding does not depend on where a page ends.
        for (int end = i + 2 * words; i < end; i += 2, address += Long.BYTES) {
          float even = first + components[i] * floatAt(address);
          float odd = second + components[i + 1] * floatAt(address + Float.BYTES);
          first = third;
          second = fourth;
          third = even;
          fourth = odd;
        }
        position += words * Long.BYTES;
      }
      return 1 - ((first + second) + (third + fourth));
    }

    private static float floatAt(long address) {
      return Float.intBitsToFloat(OFF_HEAP.getInt(address));
    }
  }

  /** Counts the signs that differ. */
  private static final class OfBits extends Probe {
    private final long[] words;
    private final int dimensions;

    OfBits(Nodes nodes) {
      super(nodes);
      words = new long[wordsOf(nodes)];
      dimensions = nodes.shape().dimensions();
    }

    @Override
    void aim(byte[] vector) {
      Arrays.setAll(words, word -> wordOf(vector, word));
    }

    @Override
    float distanceTo(PagedBytes chunk, int position) {
      int opposite = 0;
      for (int word = 0; word < words.length; word++) {
        long other = chunk.getLong(position + Quantization.COMPONENTS + word * Long.BYTES);
        opposite += Long.bitCount(words[word] ^ other);
      }
      return 2f * opposite / dimensions;
    }
  }
}
