package io.roostkv.memory;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Arrays;

/**
 * A few free pages for each thread, so that threads whose arrays grow by a page at a time seldom
 * meet at the pool's monitor. Thread-safe.
 *
 * <p>A thread picks its cache by its id. Unlike a thread-local one, such a cache can be emptied by
 * any thread, and strands no page when its thread ends. Its monitor is nearly always free, and
 * comes before the pool's.
 */
final class PageCaches {
  private static final int PAGES_PER_CACHE = 8;

  private static final class Cache {
    @GuardedBy("this")
    final long[] pages = new long[PAGES_PER_CACHE];

    @GuardedBy("this")
    int count;
  }

  private final FreePages source;
  private final Cache[] caches =
      new Cache[Integer.highestOneBit(4 * Runtime.getRuntime().availableProcessors())];

  PageCaches(FreePages source) {
    this.source = source;
    Arrays.setAll(caches, any -> new Cache());
  }

  /** The address of a page, or 0 if neither this cache nor the pool has one. */
  long take() {
    @SuppressWarnings("deprecation") // Its successor is not in Java 17.
    Cache cache = caches[(int) Thread.currentThread().getId() & (caches.length - 1)];
    synchronized (cache) {
      if (cache.count == 0) {
        cache.count = source.refill(cache.pages);
      }
      return cache.count == 0 ? 0 : cache.pages[--cache.count];
    }
  }

  /** Gives every cached page back to the pool, whose monitor the caller must not hold. */
  void drain() {
    for (Cache cache : caches) {
      synchronized (cache) {
        source.giveBack(cache.pages, 0, cache.count);
        cache.count = 0;
      }
    }
  }
}
