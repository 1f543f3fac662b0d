package io.roostkv.server.type.bloom;

import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.sketch.BloomFilter;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.type.hyperloglog.Murmur64A;
import io.roostkv.server.type.sketch.Seed;
import java.util.ArrayList;
import java.util.List;

/**
 * A Bloom filter that grows when it is full, after Almeida, Baquero, Preguiça and Hutchison,
 * "Scalable Bloom Filters". This object lasts for one command.
 *
 * <pre>
 * +------+------------+----------------+-----------+-------+--------+---------+---------+-----+
 * | seed | error rate | first capacity | expansion | items | layers | layer 0 | layer 1 | ... |
 * +------+------------+----------------+-----------+-------+--------+---------+---------+-----+
 * </pre>
 */
final class ScalingBloomFilter {
  private static final int ERROR_RATE = Seed.WORDS;
  private static final int FIRST_CAPACITY = ERROR_RATE + 1;
  private static final int EXPANSION = FIRST_CAPACITY + 1;
  private static final int ITEMS = EXPANSION + 1;
  private static final int LAYERS = ITEMS + 1;
  static final int HEADER_WORDS = LAYERS + 1;

  private static final long REDIS_MURMUR_SEED = 0xc6a4a7935bd1e995L;

  /** What adding an item did. */
  enum Outcome {
    ADDED,
    SEEN,
    FULL
  }

  /** Where an item's bits are. */
  private interface ItemBits {
    long nth(int number, int layerWords);
  }

  private record Layer(int firstWord, int words, int positions) {}

  private final SketchStorage storage;
  private final BloomShape shape;
  private final HashFunction function;
  private final List<Layer> layers = new ArrayList<>();

  ScalingBloomFilter(SketchStorage storage) {
    this.storage = storage;
    shape = shapeOf(storage);
    function = Seed.at(storage, 0).function();
    while (layers.size() < storage.get(LAYERS)) {
      layers.add(nextLayer());
    }
  }

  /** Makes an empty filter in empty storage. The shape must allow one layer. */
  static void create(SketchStorage storage, Seed seed, BloomShape shape) {
    storage.resize(HEADER_WORDS + shape.words(0));
    writeHeader(storage, seed, shape, 0, 1);
  }

  static void writeHeader(
      SketchStorage storage, Seed seed, BloomShape shape, long items, long layers) {
    seed.storeAt(storage, 0);
    storage.set(ERROR_RATE, Double.doubleToLongBits(shape.errorRate()));
    storage.set(FIRST_CAPACITY, shape.firstCapacity());
    storage.set(EXPANSION, shape.expansion());
    storage.set(ITEMS, items);
    storage.set(LAYERS, layers);
  }

  static boolean isIntact(SketchStorage storage) {
    BloomShape shape = shapeOf(storage);
    long layers = storage.get(LAYERS);
    return shape.isValid()
        && layers >= 1
        && shape.totalWords(layers) == storage.length() - HEADER_WORDS
        && storage.get(ITEMS) >= 0
        && storage.get(ITEMS) <= shape.totalCapacity((int) layers);
  }

  boolean mightContain(byte[] item) {
    return hasAll(bitsOf(item));
  }

  Outcome add(byte[] item) {
    ItemBits bits = bitsOf(item);
    if (hasAll(bits)) {
      return Outcome.SEEN;
    }
    if (items() == capacity() && !grow()) {
      return Outcome.FULL;
    }
    Layer last = layers.get(layers.size() - 1);
    for (int i = 0; i < last.positions; i++) {
      long bit = bits.nth(i, last.words);
      storage.set(wordOf(last, bit), storage.get(wordOf(last, bit)) | 1L << bit);
    }
    storage.set(ITEMS, items() + 1);
    return Outcome.ADDED;
  }

  BloomShape shape() {
    return shape;
  }

  long capacity() {
    return shape.totalCapacity(layers.size());
  }

  long items() {
    return storage.get(ITEMS);
  }

  int layerCount() {
    return layers.size();
  }

  /** The size of all layers' bits. */
  long bytes() {
    return (long) (storage.length() - HEADER_WORDS) * Long.BYTES;
  }

  private static BloomShape shapeOf(SketchStorage storage) {
    return new BloomShape(
        Double.longBitsToDouble(storage.get(ERROR_RATE)),
        storage.get(FIRST_CAPACITY),
        Math.toIntExact(storage.get(EXPANSION)),
        Seed.at(storage, 0).equals(Seed.REDIS));
  }

  /** Adds a layer, unless the shape forbids it. The result tells whether it has. */
  private boolean grow() {
    long words = shape.totalWords(layers.size() + 1L);
    if (words < 0) {
      return false;
    }
    storage.resize(HEADER_WORDS + (int) words);
    layers.add(nextLayer());
    storage.set(LAYERS, layers.size());
    return true;
  }

  private Layer nextLayer() {
    int count = layers.size();
    Layer last = count == 0 ? new Layer(HEADER_WORDS, 0, 0) : layers.get(count - 1);
    return new Layer(last.firstWord + last.words, shape.words(count), shape.positions(count));
  }

  private ItemBits bitsOf(byte[] item) {
    if (shape.isFromRedis()) {
      long first = Murmur64A.hash(item, REDIS_MURMUR_SEED);
      long step = Murmur64A.hash(item, first);
      return (i, words) -> Long.remainderUnsigned(first + i * step, (long) words * Long.SIZE);
    }
    long hash = function.hash(item);
    return (i, words) -> BloomFilter.bitOf(hash, i, words);
  }

  private boolean hasAll(ItemBits bits) {
    for (Layer layer : layers) {
      if (hasAll(bits, layer)) {
        return true;
      }
    }
    return false;
  }

  private boolean hasAll(ItemBits bits, Layer layer) {
    for (int i = 0; i < layer.positions; i++) {
      long bit = bits.nth(i, layer.words);
      if ((storage.get(wordOf(layer, bit)) & 1L << bit) == 0) {
        return false;
      }
    }
    return true;
  }

  private static int wordOf(Layer layer, long bit) {
    return layer.firstWord + (int) (bit / Long.SIZE);
  }
}
