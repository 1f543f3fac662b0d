package io.roostkv.server.type.bloom;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.type.sketch.HashedSketchType;
import io.roostkv.server.type.sketch.Seed;
import io.roostkv.server.type.sketch.SketchValue;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Bloom filters, under the type name of Redis's. */
public final class BloomType extends HashedSketchType {
  public static final BloomType BLOOM = new BloomType();

  private static final int FORMAT = 2;

  // This format has no seed. Its words are the error rate, first capacity, expansion and items, and
  // then the layers.
  private static final int UNSEEDED_FORMAT = 1;
  private static final int UNSEEDED_HEADER_WORDS = 4;

  private static final int REDIS_VERSION = 4;
  // Since its version 2.2, Redis's module uses 64-bit hashes and does not round to powers of two.
  private static final int REDIS_USUAL_OPTIONS = 5;
  private static final int REDIS_NO_SCALING = 8;

  private BloomType() {
    super("MBbloom--", Rdb.BLOOM, "bloom", FORMAT, ScalingBloomFilter.HEADER_WORDS, "BF.LOADCHUNK");
  }

  @Override
  protected boolean isIntact(SketchStorage words) {
    return ScalingBloomFilter.isIntact(words);
  }

  @Override
  protected void readEarlierFormat(long format, int words, BufferedInput in, SketchValue value)
      throws IOException {
    if (format != UNSEEDED_FORMAT || words < UNSEEDED_HEADER_WORDS) {
      return;
    }
    double errorRate = Double.longBitsToDouble(in.littleEndian(Long.BYTES));
    long capacity = in.littleEndian(Long.BYTES);
    long expansion = in.littleEndian(Long.BYTES);
    long items = in.littleEndian(Long.BYTES);
    var shape = new BloomShape(errorRate, capacity, (int) expansion, false);
    if (!shape.isValid() || expansion != shape.expansion()) {
      return;
    }
    int layerWords = words - UNSEEDED_HEADER_WORDS;
    int layers = 1;
    while (shape.totalWords(layers) > 0 && shape.totalWords(layers) < layerWords) {
      layers++;
    }
    value.resize(ScalingBloomFilter.HEADER_WORDS);
    ScalingBloomFilter.writeHeader(value, Seed.PUBLIC, shape, items, layers);
    readWords(in, layerWords, value);
  }

  @Override
  public boolean readsModuleVersion(int version) {
    return version == REDIS_VERSION;
  }

  @Override
  protected void readRedis(ModuleInput in, SketchValue value) throws IOException {
    long items = in.integer();
    long layers = in.integer();
    long options = in.integer();
    long growth = in.integer();
    BloomShape shape = null;
    for (int layer = 0; layer < layers; layer++) {
      long capacity = in.integer();
      double rate = in.doublePrecision();
      long positions = in.integer();
      in.doublePrecision(); // The bits per item follow from the rate.
      long bits = in.integer();
      in.rejectIf(in.integer() != 0); // That would be a size rounded to a power of two.
      shape = shape != null ? shape : shapeFromRedis(options, growth, capacity, rate);
      checkLayer(shape, layer, positions, bits);
      byte[] bytes = in.string();
      in.rejectIf(bytes.length != bits / Byte.SIZE);
      putAfterHeader(value, shape.totalWords(layer) * Long.BYTES, bytes);
      in.integer(); // Each layer but the last is full, so their items follow from the total.
    }
    if (shape != null) {
      ScalingBloomFilter.writeHeader(value, Seed.REDIS, shape, items, layers);
    }
  }

  @Override
  protected long readRedisHeader(ByteBuffer chunk, SketchStorage header) {
    long items = chunk.getLong();
    int layers = chunk.getInt();
    int options = chunk.getInt();
    int growth = chunk.getInt();
    BloomShape shape = null;
    for (int layer = 0; layer < layers; layer++) {
      chunk.getLong(); // Its bytes follow from its bits.
      long bits = chunk.getLong();
      chunk.getLong(); // Its items follow from the total.
      double rate = chunk.getDouble();
      chunk.getDouble(); // The bits per item follow from the rate.
      int positions = chunk.getInt();
      long capacity = chunk.getLong();
      require(chunk.get() == 0);
      shape = shape != null ? shape : shapeFromRedis(options, growth, capacity, rate);
      checkLayer(shape, layer, positions, bits);
    }
    if (shape == null || chunk.hasRemaining()) {
      throw new IllegalArgumentException("the chunk's length does not suit its layers");
    }
    ScalingBloomFilter.writeHeader(header, Seed.REDIS, shape, items, layers);
    return shape.totalWords(layers);
  }

  private static BloomShape shapeFromRedis(
      long options, long growth, long firstCapacity, double firstRate) {
    int expansion = (options & REDIS_NO_SCALING) != 0 ? 0 : Math.toIntExact(growth);
    var shape = new BloomShape(2 * firstRate, firstCapacity, expansion, true);
    require((options & ~REDIS_NO_SCALING) == REDIS_USUAL_OPTIONS && shape.isValid());
    return shape;
  }

  /** Redis stores what the shape works out, and the two must agree. */
  private static void checkLayer(BloomShape shape, int layer, long positions, long bits) {
    require(
        shape.totalWords(layer + 1L) > 0
            && positions == shape.positions(layer)
            && bits == (long) shape.words(layer) * Long.SIZE);
  }

  private static void require(boolean holds) {
    if (!holds) {
      throw new IllegalArgumentException("the filter's layers are not those of its shape");
    }
  }
}
