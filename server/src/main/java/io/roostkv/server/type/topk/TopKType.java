package io.roostkv.server.type.topk;

import io.roostkv.hashing.sketch.ItemHasher;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.hashing.sketch.TopK;
import io.roostkv.hashing.sketch.TopK.Shape;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.type.sketch.HashedSketchType;
import io.roostkv.server.type.sketch.Murmur2;
import io.roostkv.server.type.sketch.Seed;
import io.roostkv.server.type.sketch.SketchValue;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.function.IntToLongFunction;

/**
 * Top-k sketches, under the type name of Redis's. The buckets lie as they do there.
 *
 * <pre>
 * +------+---+-------+-------+-------+------------------+
 * | seed | k | width | depth | decay | a TopK's storage |
 * +------+---+-------+-------+-------+------------------+
 * </pre>
 */
public final class TopKType extends HashedSketchType {
  public static final TopKType TOP_K = new TopKType();

  /** The ranking is sent whole when a sketch moves, so it must fit a request. */
  static final int MAX_RANKING_BYTES = 256 << 20;

  private static final int SHAPE = Seed.WORDS;
  private static final int SKETCH = SHAPE + 4;
  private static final int HEADER_WORDS = SKETCH + TopK.HEADER_WORDS;

  private static final int REDIS_FINGERPRINT_SEED = 1919;
  // An entry of Redis's heap has a fingerprint, a length, a pointer and then the count.
  private static final int REDIS_ENTRY_BYTES = 24;
  private static final int REDIS_COUNT_AT = 16;

  private TopKType() {
    super("TopK-TYPE", Rdb.TOP_K, "top-k", 1, HEADER_WORDS, "TOPK.LOADCHUNK");
  }

  /** Makes an empty sketch in an empty value. */
  static TopK create(SketchValue value, Seed seed, Shape shape) {
    value.append(seed.key0(), seed.key1());
    value.append(shape.k(), shape.width(), shape.depth(), Double.doubleToLongBits(shape.decay()));
    return open(value);
  }

  static TopK open(SketchStorage words) {
    ItemHasher hasher = Seed.at(words, 0).hasher(TopKType::hashesOfRedis);
    return new TopK(shapeOf(words), hasher, words.from(SKETCH));
  }

  boolean isWithinLimit(SketchStorage words) {
    return words.length() - HEADER_WORDS - cellWords(words) <= MAX_RANKING_BYTES / Long.BYTES;
  }

  @Override
  protected boolean isIntact(SketchStorage words) {
    return isWithinLimit(words) && open(words).isIntact();
  }

  @Override
  protected int cellWords(SketchStorage words) {
    return shapeOf(words).buckets();
  }

  @Override
  public boolean readsModuleVersion(int version) {
    return version == 0;
  }

  @Override
  protected void readRedis(ModuleInput in, SketchValue value) throws IOException {
    var shape =
        new Shape(
            Math.toIntExact(in.integer()),
            Math.toIntExact(in.integer()),
            Math.toIntExact(in.integer()),
            in.doublePrecision());
    byte[] buckets = in.string();
    ByteBuffer heap = ByteBuffer.wrap(in.string()).order(ByteOrder.LITTLE_ENDIAN);
    in.rejectIf(buckets.length != (long) shape.buckets() * Long.BYTES);
    in.rejectIf(heap.capacity() != shape.k() * REDIS_ENTRY_BYTES);
    TopK sketch = create(value, Seed.REDIS, shape);
    value.from(HEADER_WORDS).setBytes(0, buckets);
    var entries = new ArrayList<TopK.Ranked>();
    for (int entry = 0; entry < shape.k(); entry++) {
      byte[] terminated = in.string();
      in.rejectIf(terminated.length == 0);
      int count = heap.getInt(entry * REDIS_ENTRY_BYTES + REDIS_COUNT_AT);
      byte[] item = Arrays.copyOf(terminated, terminated.length - 1);
      entries.add(new TopK.Ranked(item, Integer.toUnsignedLong(count)));
    }
    sketch.restoreRanking(entries);
  }

  private static IntToLongFunction hashesOfRedis(byte[] item) {
    return number ->
        Murmur2.hash(item, number == TopK.FINGERPRINT_HASH ? REDIS_FINGERPRINT_SEED : number);
  }

  private static Shape shapeOf(SketchStorage words) {
    return new Shape(
        Math.toIntExact(words.get(SHAPE)),
        Math.toIntExact(words.get(SHAPE + 1)),
        Math.toIntExact(words.get(SHAPE + 2)),
        Double.longBitsToDouble(words.get(SHAPE + 3)));
  }
}
