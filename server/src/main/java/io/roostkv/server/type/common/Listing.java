package io.roostkv.server.type.common;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;

/**
 * The results of a walk, for a reply that must state their number first. A few are kept on the
 * heap. If there are more they are only counted, and the walk is repeated to write them. So the
 * locks must be held throughout, and the walk must find the same results each time.
 */
public final class Listing<T> {
  private static final int MAX_KEPT_BYTES = 256 << 10;
  private static final int BYTES_PER_OBJECT = 32;

  private final Consumer<Consumer<T>> walk;
  private final List<T> kept = new ArrayList<>();
  private long bytes;
  private long size;

  /**
   * Does the first walk.
   *
   * @param length gives a result's size in bytes, which decides how many results are kept
   */
  public Listing(Consumer<Consumer<T>> walk, ToIntFunction<T> length) {
    this.walk = walk;
    walk.accept(
        result -> {
          size++;
          bytes += BYTES_PER_OBJECT + (long) length.applyAsInt(result);
          if (bytes <= MAX_KEPT_BYTES) {
            kept.add(result);
          }
        });
  }

  public long size() {
    return size;
  }

  public void forEach(Consumer<T> writer) {
    if (kept.size() == size) {
      kept.forEach(writer);
    } else {
      walk.accept(writer);
    }
  }
}
