package io.roostkv.server.type.bloom;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.sketch.BloomFilter;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A Bloom filter that grows when it is full, after Almeida, Baquero, Preguiça and Hutchison,
 * "Scalable Bloom Filters". Its hash function is fixed, so that the same items give the same bits
 * on every server.
 *
 * <p>This object lasts for one command. A filter starts packed into its record, where it keeps
 * nothing on the heap, and moves to pages when it outgrows that. After a change it must be stored,
 * and closed: if it has new pages that no key has taken, closing releases those.
 */
public final class ScalingBloomFilter implements LoadedValue {
  private static final HashFunction FUNCTION = HashFamilies.SIPHASH.draw(() -> 0x526f6f7374L);

  /** What adding an item did. */
  public enum Outcome {
    ADDED,
    SEEN,
    FULL
  }

  private final PageAllocator pool;
  private Layers layers;
  private @Nullable PagedLayers unowned;

  /** Opens the filter in an entry, which must exist and hold a Bloom filter. */
  public ScalingBloomFilter(Entry entry) {
    pool = entry.pool();
    if (entry.outOfLine() instanceof PagedLayers paged) {
      layers = paged;
    } else {
      byte[] value = new byte[entry.inlineLength()];
      entry.read(0, value, 0, value.length);
      layers = new PackedLayers(value);
    }
  }

  /** An empty filter, of a shape that {@link BloomShape#allows allows} layer 0. */
  public ScalingBloomFilter(PageAllocator pool, BloomShape shape) {
    this.pool = pool;
    layers = new PackedLayers(shape);
    grow();
  }

  public boolean mightContain(byte[] item) {
    return mightContain(FUNCTION.hash(item, 0, item.length));
  }

  public Outcome add(byte[] item) {
    long hash = FUNCTION.hash(item, 0, item.length);
    if (mightContain(hash)) {
      return Outcome.SEEN;
    }
    if (items() == capacity() && !grow()) {
      return Outcome.FULL;
    }
    int last = layers.count() - 1;
    for (int i = layers.shape().positions(last) - 1; i >= 0; i--) {
      long bit = BloomFilter.bitOf(hash, i, layers.length(last));
      layers.set(wordOf(bit), layers.get(last, wordOf(bit)) | 1L << bit);
    }
    layers.setItems(items() + 1);
    return Outcome.ADDED;
  }

  public long capacity() {
    return layers.shape().totalCapacity(layers.count());
  }

  public long items() {
    return layers.items();
  }

  public int layerCount() {
    return layers.count();
  }

  public int expansion() {
    return layers.shape().expansion();
  }

  /** The size of all layers' bits. */
  public long bytes() {
    return layers.words() * Long.BYTES;
  }

  /**
   * Ends a change that failed half way. A large filter is changed in place and cannot be rolled
   * back, so its key is marked as changed.
   */
  public void abandon(Entry entry) {
    if (entry.outOfLine() != null) {
      entry.touch();
    }
  }

  @Override
  public void storeIn(Entry entry, long deadlineMillis) {
    PagedLayers fresh = unowned;
    if (layers instanceof PackedLayers packed) {
      entry.put(BloomType.BLOOM.code(), packed.value(), 0, packed.value().length, deadlineMillis);
    } else if (fresh != null) {
      unowned = null;
      entry.put(BloomType.BLOOM.code(), fresh, deadlineMillis);
    } else {
      entry.touch();
    }
  }

  @Override
  public void close() {
    if (unowned != null) {
      unowned.release();
      unowned = null;
    }
  }

  Layers layers() {
    return layers;
  }

  /** Adds a layer, unless the shape forbids it. The result tells whether it has. */
  boolean grow() {
    if (!layers.shape().allows(layers.count())) {
      return false;
    }
    if (layers instanceof PackedLayers packed && !packed.hasRoomToGrow()) {
      unowned = PagedLayers.copyOf(packed, pool);
      layers = unowned;
    }
    layers.grow();
    return true;
  }

  private boolean mightContain(long hash) {
    return IntStream.range(0, layers.count()).anyMatch(layer -> hasAllBits(layer, hash));
  }

  private boolean hasAllBits(int layer, long hash) {
    for (int i = layers.shape().positions(layer) - 1; i >= 0; i--) {
      long bit = BloomFilter.bitOf(hash, i, layers.length(layer));
      if ((layers.get(layer, wordOf(bit)) & 1L << bit) == 0) {
        return false;
      }
    }
    return true;
  }

  private static int wordOf(long bit) {
    return (int) (bit / Long.SIZE);
  }
}
