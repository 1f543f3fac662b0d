package io.roostkv.hashing.sketch;

import io.roostkv.hashing.family.HashFunction;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToLongFunction;

/**
 * Estimates how often each item of a stream has occurred, after Cormode and Muthukrishnan, "An
 * Improved Data Stream Summary: The Count-Min Sketch and its Applications".
 *
 * <pre>{@code
 * var views = new CountMinSketch(Shape.forError(0.001, 0.01), function);
 * views.add(page, 1);
 * long atMost = views.estimate(page);
 * }</pre>
 *
 * <p>Layout: the total N of all counts, and then d rows of w counters of 32 bits, which stop at
 * {@link #MAX_COUNT}. An item has one counter in each row, and its estimate is the least of them.
 *
 * <p>Error: an estimate is never too low. Other items add N/w to a counter on average, so by
 * Markov's inequality it is too high by more than 2N/w with probability at most 2^-d. This holds
 * for items that are chosen without knowledge of the hash function.
 *
 * <p>Cost: d cache misses for each item. It is not thread-safe.
 */
public final class CountMinSketch {
  public static final long MAX_COUNT = 0xffff_ffffL;

  private static final int TOTAL = 0;
  private static final int HEADER_WORDS = 1;

  /** A sketch's dimensions: {@code depth} rows of {@code width} counters. */
  public record Shape(int width, int depth) {
    public static final int MAX_COUNTERS = 1 << 30;

    public Shape {
      if (width < 1 || depth < 1 || (long) width * depth > MAX_COUNTERS) {
        throw new IllegalArgumentException("needs from 1 to " + MAX_COUNTERS + " counters");
      }
    }

    /** The shape whose estimates are too high by more than εN with probability at most δ. */
    public static Shape forError(double epsilon, double delta) {
      if (!(epsilon > 0 && epsilon < 1 && delta > 0 && delta < 1)) {
        throw new IllegalArgumentException("the error and its probability must be between 0 and 1");
      }
      return new Shape((int) Math.ceil(2 / epsilon), -Math.getExponent(delta));
    }

    /** The words of storage that such a sketch takes. */
    public int words() {
      return HEADER_WORDS + (width * depth + 1) / 2;
    }
  }

  private final Shape shape;
  private final ItemHasher hasher;
  private final SketchStorage storage;

  /** An empty sketch on the heap. */
  public CountMinSketch(Shape shape, HashFunction function) {
    this(shape, ItemHasher.of(function), SketchStorage.onHeap());
  }

  /** The sketch that is at the start of {@code storage}, or a new one if that is empty. */
  public CountMinSketch(Shape shape, ItemHasher hasher, SketchStorage storage) {
    this.shape = shape;
    this.hasher = hasher;
    this.storage = storage;
    if (storage.length() == 0) {
      storage.resize(shape.words());
    }
  }

  /** Counts an item so many times, and gives its new estimate. */
  public long add(byte[] item, long count) {
    if (count < 0) {
      throw new IllegalArgumentException("the count must not be negative");
    }
    IntToLongFunction hashes = hasher.hashesOf(item);
    long least = MAX_COUNT;
    for (int row = 0; row < shape.depth; row++) {
      int index = indexOf(hashes, row);
      long sum = Math.min(MAX_COUNT, counter(index) + Math.min(count, MAX_COUNT));
      setCounter(index, sum);
      least = Math.min(least, sum);
    }
    storage.set(TOTAL, total() + Math.min(count, Long.MAX_VALUE - total()));
    return least;
  }

  public long estimate(byte[] item) {
    return estimateSum(List.of(this), item);
  }

  /**
   * Estimates an item's count in several streams together, from sketches of one shape whose hash
   * functions may differ. It adds the item's counters row by row, so the error is bounded as that
   * of one sketch of all the streams.
   */
  public static long estimateSum(List<CountMinSketch> sketches, byte[] item) {
    Shape shape = sketches.get(0).shape;
    IntToLongFunction[] hashes = new IntToLongFunction[sketches.size()];
    Arrays.setAll(hashes, i -> sketches.get(i).requireShape(shape).hasher.hashesOf(item));
    long least = MAX_COUNT;
    for (int row = 0; row < shape.depth; row++) {
      long sum = 0;
      for (int i = 0; i < hashes.length; i++) {
        CountMinSketch sketch = sketches.get(i);
        sum += sketch.counter(sketch.indexOf(hashes[i], row));
      }
      least = Math.min(least, sum);
    }
    return least;
  }

  /**
   * Adds the counts of a sketch that has the same shape and hash function.
   *
   * @throws ArithmeticException having changed nothing, if a counter would overflow
   */
  public void merge(CountMinSketch other) {
    setToSum(List.of(this, other), 1, 1);
  }

  /**
   * Replaces all counts by a weighted sum of sketches that have this one's shape and hash function.
   * This one may be among them. A negative weight takes a part of a stream out again.
   *
   * @throws ArithmeticException having changed nothing, if a counter would be out of range
   */
  public void setToSum(List<CountMinSketch> sketches, long... weights) {
    if (sketches.size() != weights.length) {
      throw new IllegalArgumentException("each sketch needs one weight");
    }
    long total = 0;
    for (int i = 0; i < weights.length; i++) {
      long part = sketches.get(i).requireShape(shape).total();
      total = Math.addExact(total, Math.multiplyExact(part, weights[i]));
    }
    if (total < 0) {
      throw new ArithmeticException("the total would be negative");
    }
    // The first pass only checks, so that a failure changes nothing.
    for (int word = HEADER_WORDS; word < shape.words(); word++) {
      sumAt(word, sketches, weights);
    }
    for (int word = HEADER_WORDS; word < shape.words(); word++) {
      storage.set(word, sumAt(word, sketches, weights));
    }
    storage.set(TOTAL, total);
  }

  public Shape shape() {
    return shape;
  }

  /** The sum N of all counts that have been added. */
  public long total() {
    return storage.get(TOTAL) & Long.MAX_VALUE; // So any words make a sketch that works.
  }

  /** The weighted sums of the two counters that share a word. */
  private static long sumAt(int word, List<CountMinSketch> sketches, long[] weights) {
    long low = 0;
    long high = 0;
    for (int i = 0; i < weights.length; i++) {
      long pair = sketches.get(i).storage.get(word);
      low = Math.addExact(low, Math.multiplyExact(pair & MAX_COUNT, weights[i]));
      high = Math.addExact(high, Math.multiplyExact(pair >>> Integer.SIZE, weights[i]));
    }
    if (((low | high) & ~MAX_COUNT) != 0) {
      throw new ArithmeticException("a counter would be out of range");
    }
    return high << Integer.SIZE | low;
  }

  private CountMinSketch requireShape(Shape wanted) {
    if (!shape.equals(wanted)) {
      throw new IllegalArgumentException("the sketches differ in shape");
    }
    return this;
  }

  private int indexOf(IntToLongFunction hashes, int row) {
    return row * shape.width + (int) Long.remainderUnsigned(hashes.applyAsLong(row), shape.width);
  }

  private long counter(int index) {
    return (storage.get(HEADER_WORDS + index / 2) >>> (index % 2 * Integer.SIZE)) & MAX_COUNT;
  }

  private void setCounter(int index, long count) {
    int word = HEADER_WORDS + index / 2;
    int shift = index % 2 * Integer.SIZE;
    storage.set(word, (storage.get(word) & ~(MAX_COUNT << shift)) | count << shift);
  }
}
