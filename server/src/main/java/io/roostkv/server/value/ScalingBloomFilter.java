package io.roostkv.server.value;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.sketch.BloomFilter;
import io.roostkv.server.keyspace.OutOfLine;
import java.util.ArrayList;
import java.util.List;

/**
 * A Bloom filter that grows when it is full, after Almeida, Baquero, Preguiça and Hutchison,
 * "Scalable Bloom Filters". Each new layer is larger, and has half the error rate of the one
 * before, so that the rates sum to less than the one that was asked for.
 *
 * <p>Its hash function is fixed, so that the same items give the same bits on every server.
 */
public final class ScalingBloomFilter implements OutOfLine {
  public static final long MAX_LAYER_BYTES = 512 << 20;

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
  private long capacity;
  private long lastCapacity;
  private long items;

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

  public static boolean fits(double errorRate, long capacity) {
    return layerFits(errorRate / 2, capacity);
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
    layers.get(layers.size() - 1).add(item, 0, item.length);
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
      PagedLongs words = layers.get(layer).words();
      for (int i = 0; i < words.length(); i++) {
        copy.layers.get(layer).words().set(i, words.get(i));
      }
    }
    copy.items = items;
    return copy;
  }

  @Override
  public void release() {
    layers.forEach(BloomFilter::close);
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
    lastCapacity = layerCapacity;
    capacity += layerCapacity;
  }

  private double nextRate() {
    return Math.scalb(errorRate, -1 - layers.size());
  }

  private static boolean layerFits(double rate, long capacity) {
    return rate > 0 && BloomFilter.wordsFor(capacity, rate) <= MAX_LAYER_BYTES / Long.BYTES;
  }
}
