package io.roostkv.server.value.bloom;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.sketch.BloomFilter;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RefCount;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * A Bloom filter that grows when it is full, after Almeida, Baquero, Preguiça and Hutchison,
 * "Scalable Bloom Filters". Each new layer is larger, and has half the error rate of the one
 * before, so that the rates sum to less than the one that was asked for.
 *
 * <p>Its hash function is fixed, so that the same items give the same bits on every server.
 */
public final class ScalingBloomFilter implements OutOfLineValue {
  public static final long MAX_LAYER_BYTES = 512 << 20;

  public static final int MAX_EXPANSION = 32768;

  private static final int FORMAT = 1;
  private static final int HEADER_WORDS = 5;
  private static final HashFunction FUNCTION = HashFamilies.SIPHASH.draw(() -> 0x526f6f7374L);

  /** What adding an item did. */
  public enum Outcome {
    ADDED,
    SEEN,
    FULL
  }

  private final PagePool pool;
  private final double errorRate;
  private final long firstCapacity;
  private final int expansion;
  private final List<BloomFilter> layers = new ArrayList<>();
  private final List<RefCount> owners = new ArrayList<>();
  private long capacity;
  private long lastCapacity;
  private long items;
  private boolean isView;

  /**
   * An empty filter, which must {@link #fits fit}.
   *
   * @param expansion how many times larger each layer is, or 0 if it is not to grow
   */
  public ScalingBloomFilter(PagePool pool, double errorRate, long capacity, int expansion) {
    this.pool = pool;
    this.errorRate = errorRate;
    this.firstCapacity = capacity;
    this.expansion = expansion;
    addLayer(capacity);
  }

  private ScalingBloomFilter(ScalingBloomFilter shared, AtomicLong viewsOnlyBytes) {
    isView = true;
    pool = shared.pool;
    errorRate = shared.errorRate;
    firstCapacity = shared.firstCapacity;
    expansion = shared.expansion;
    capacity = shared.capacity;
    lastCapacity = shared.lastCapacity;
    items = shared.items;
    layers.addAll(shared.layers);
    owners.addAll(shared.owners);
    owners.forEach(owner -> owner.retain(viewsOnlyBytes));
  }

  public static boolean fits(double errorRate, long capacity) {
    return layerFits(errorRate / 2, capacity);
  }

  /** A stream of 64-bit words. */
  public interface Words {
    long next() throws IOException;
  }

  /** Reads the {@code count} words that {@link #save} wrote. It is empty if they make no filter. */
  public static Optional<ScalingBloomFilter> load(PagePool pool, long count, Words in)
      throws IOException {
    long format = in.next();
    double errorRate = Double.longBitsToDouble(in.next());
    long capacity = in.next();
    long expansion = in.next();
    long items = in.next();
    if (format != FORMAT
        || !(errorRate > 0 && errorRate < 1)
        || capacity < 1
        || expansion < 0
        || expansion > MAX_EXPANSION
        || !fits(errorRate, capacity)
        || BloomFilter.wordsFor(capacity, errorRate / 2) > count) {
      return Optional.empty();
    }
    var filter = new ScalingBloomFilter(pool, errorRate, capacity, (int) expansion);
    boolean valid = false;
    try {
      do {
        PagedLongs words = filter.layers.get(filter.layers() - 1).words();
        for (int i = 0; i < words.length(); i++) {
          words.set(i, in.next());
        }
      } while (filter.savedWords() < count && filter.grow());
      filter.items = items;
      valid = filter.savedWords() == count && items >= 0 && items <= filter.capacity;
    } finally {
      if (!valid) {
        filter.release();
      }
    }
    return valid ? Optional.of(filter) : Optional.empty();
  }

  /**
   * Writes the format's number, the error rate, first capacity, expansion and items, then each
   * layer's bits.
   */
  public void save(LongConsumer out) {
    LongStream.of(FORMAT, Double.doubleToLongBits(errorRate), firstCapacity, expansion, items)
        .forEach(out);
    layers.forEach(
        layer ->
            IntStream.range(0, layer.words().length()).mapToLong(layer.words()::get).forEach(out));
  }

  public long savedWords() {
    return HEADER_WORDS + bytes() / Long.BYTES;
  }

  public boolean mightContain(byte[] item) {
    return layers.stream().anyMatch(layer -> layer.mightContain(item, 0, item.length));
  }

  public Outcome add(byte[] item) {
    if (mightContain(item)) {
      return Outcome.SEEN;
    }
    if (items == capacity && !grow()) {
      return Outcome.FULL;
    }
    writableLayer().add(item, 0, item.length);
    items++;
    return Outcome.ADDED;
  }

  public long capacity() {
    return capacity;
  }

  public long items() {
    return items;
  }

  public int layers() {
    return layers.size();
  }

  public int expansion() {
    return expansion;
  }

  @Override
  public long bytes() {
    return layers.stream().mapToLong(layer -> (long) layer.words().length() * Long.BYTES).sum();
  }

  @Override
  public ScalingBloomFilter copy() {
    var copy = new ScalingBloomFilter(pool, errorRate, firstCapacity, expansion);
    try {
      while (copy.layers() < layers()) {
        copy.grow();
      }
    } catch (OutOfPagesException e) {
      copy.release();
      throw e;
    }
    for (int layer = 0; layer < layers(); layer++) {
      copyBits(layers.get(layer), copy.layers.get(layer));
    }
    copy.items = items;
    return copy;
  }

  @Override
  public ScalingBloomFilter share(AtomicLong viewsOnlyBytes) {
    return new ScalingBloomFilter(this, viewsOnlyBytes);
  }

  @Override
  public void release() {
    IntStream.range(0, layers()).forEach(this::release);
  }

  private void release(int layer) {
    if (owners
        .get(layer)
        .release(isView, () -> (long) layers.get(layer).words().length() * Long.BYTES)) {
      layers.get(layer).close();
    }
  }

  /**
   * The last layer, which is the only one that changes. If it is shared, a copy takes its place.
   */
  private BloomFilter writableLayer() {
    int last = layers() - 1;
    if (owners.get(last).isShared()) {
      var copy = new BloomFilter(lastCapacity, rateOf(last), FUNCTION, pool);
      copyBits(layers.get(last), copy);
      release(last);
      layers.set(last, copy);
      owners.set(last, new RefCount());
    }
    return layers.get(last);
  }

  private static void copyBits(BloomFilter source, BloomFilter target) {
    for (int i = 0; i < source.words().length(); i++) {
      target.words().set(i, source.words().get(i));
    }
  }

  private boolean grow() {
    boolean possible = expansion > 0 && layerFits(nextRate(), lastCapacity * expansion);
    if (possible) {
      addLayer(lastCapacity * expansion);
    }
    return possible;
  }

  private void addLayer(long layerCapacity) {
    layers.add(new BloomFilter(layerCapacity, nextRate(), FUNCTION, pool));
    owners.add(new RefCount());
    lastCapacity = layerCapacity;
    capacity += layerCapacity;
  }

  private double nextRate() {
    return rateOf(layers.size());
  }

  private double rateOf(int layer) {
    return Math.scalb(errorRate, -1 - layer);
  }

  private static boolean layerFits(double rate, long capacity) {
    return rate > 0 && BloomFilter.wordsFor(capacity, rate) <= MAX_LAYER_BYTES / Long.BYTES;
  }
}
