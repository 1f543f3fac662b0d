package io.roostkv.server.type.bloom;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RefCount;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A filter that is too large for a record. Each layer has pages of its own, which it may share with
 * a snapshot's view.
 */
final class PagedLayers implements Layers, OutOfLineValue {
  // The heap that a layer's objects take. It includes the filter's own objects, since most filters
  // have only one layer.
  private static final int LAYER_HEAP_BYTES = 256;

  private record Layer(PagedLongs words, RefCount owners) {
    long bytes() {
      return (long) words.length() * Long.BYTES;
    }
  }

  private final PageAllocator pool;
  private final BloomShape shape;
  private Layer[] layers = {};
  private long items;
  private boolean isView;

  private PagedLayers(PageAllocator pool, BloomShape shape) {
    this.pool = pool;
    this.shape = shape;
  }

  /** If the pool runs out, this frees the pages that it has taken and throws. */
  static PagedLayers copyOf(Layers source, PageAllocator pool) {
    var copy = new PagedLayers(pool, source.shape());
    try {
      source.copyTo(copy);
    } catch (OutOfPagesException e) {
      copy.release();
      throw e;
    }
    return copy;
  }

  @Override
  public BloomShape shape() {
    return shape;
  }

  @Override
  public long items() {
    return items;
  }

  @Override
  public void setItems(long items) {
    this.items = items;
  }

  @Override
  public int count() {
    return layers.length;
  }

  @Override
  public int length(int layer) {
    return layers[layer].words.length();
  }

  @Override
  public long get(int layer, int word) {
    return layers[layer].words.get(word);
  }

  @Override
  public void set(int word, long bits) {
    int last = count() - 1;
    Layer shared = layers[last];
    if (shared.owners.isShared()) {
      layers[last] = newLayer(last);
      for (int i = 0; i < length(last); i++) {
        layers[last].words.set(i, shared.words.get(i));
      }
      release(shared);
    }
    layers[last].words.set(word, bits);
  }

  @Override
  public void grow() {
    Layer added = newLayer(count());
    layers = Arrays.copyOf(layers, count() + 1);
    layers[count() - 1] = added;
  }

  @Override
  public PagedLayers copy() {
    return copyOf(this, pool);
  }

  @Override
  public PagedLayers share(AtomicLong viewsOnlyBytes) {
    var view = new PagedLayers(pool, shape);
    view.isView = true;
    view.items = items;
    view.layers = layers.clone();
    Arrays.stream(layers).forEach(layer -> layer.owners.retain(viewsOnlyBytes));
    return view;
  }

  @Override
  public long bytes() {
    return words() * Long.BYTES;
  }

  @Override
  public void release() {
    Arrays.stream(layers).forEach(this::release);
  }

  private void release(Layer layer) {
    if (layer.owners.release(isView, layer::bytes)) {
      layer.words.close();
      pool.countHeap(-LAYER_HEAP_BYTES);
    }
  }

  private Layer newLayer(int layer) {
    var made = new Layer(new PagedLongs(new PagePool(pool), shape.words(layer)), new RefCount());
    pool.countHeap(LAYER_HEAP_BYTES);
    return made;
  }
}
