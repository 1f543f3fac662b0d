package io.roostkv.server.type.bloom;

import io.roostkv.server.keyspace.Entry;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * A small filter that is stored inside its key's record. This object works on a heap copy of those
 * bytes.
 *
 * <pre>
 * +------------+----------------+-----------+-------+---------+---------+-----+
 * | error rate | first capacity | expansion | items | layer 0 | layer 1 | ... |    64-bit words
 * +------------+----------------+-----------+-------+---------+---------+-----+
 * </pre>
 */
final class PackedLayers implements Layers {
  private static final int ITEMS_AT = 3 * Long.BYTES;
  private static final int HEADER_BYTES = 4 * Long.BYTES;

  private final BloomShape shape;
  private ByteBuffer bytes;
  // Where each layer starts, and then where the last one ends.
  private int[] offsets = {HEADER_BYTES};

  /** A filter that has no layer yet. */
  PackedLayers(BloomShape shape) {
    this.shape = shape;
    bytes =
        ByteBuffer.allocate(HEADER_BYTES)
            .putDouble(shape.errorRate())
            .putLong(shape.firstCapacity())
            .putLong(shape.expansion());
  }

  PackedLayers(byte[] value) {
    bytes = ByteBuffer.wrap(value);
    shape = new BloomShape(bytes.getDouble(), bytes.getLong(), (int) bytes.getLong());
    while (offsets[count()] < value.length) {
      addOffset();
    }
  }

  boolean hasRoomToGrow() {
    return nextEnd() <= Entry.MAX_INLINE_BYTES;
  }

  byte[] value() {
    return bytes.array();
  }

  @Override
  public BloomShape shape() {
    return shape;
  }

  @Override
  public long items() {
    return bytes.getLong(ITEMS_AT);
  }

  @Override
  public void setItems(long items) {
    bytes.putLong(ITEMS_AT, items);
  }

  @Override
  public int count() {
    return offsets.length - 1;
  }

  @Override
  public int length(int layer) {
    return (offsets[layer + 1] - offsets[layer]) / Long.BYTES;
  }

  @Override
  public long get(int layer, int word) {
    return bytes.getLong(offsets[layer] + word * Long.BYTES);
  }

  @Override
  public void set(int word, long bits) {
    bytes.putLong(offsets[count() - 1] + word * Long.BYTES, bits);
  }

  @Override
  public void grow() {
    addOffset();
    bytes = ByteBuffer.wrap(Arrays.copyOf(bytes.array(), offsets[count()]));
  }

  private int nextEnd() {
    return offsets[count()] + shape.words(count()) * Long.BYTES;
  }

  private void addOffset() {
    int end = nextEnd();
    offsets = Arrays.copyOf(offsets, offsets.length + 1);
    offsets[count()] = end;
  }
}
