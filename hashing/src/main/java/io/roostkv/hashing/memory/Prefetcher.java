package io.roostkv.hashing.memory;

import java.nio.ByteBuffer;

/**
 * Brings many cache lines in at once. One thread owns it.
 *
 * <p>Java has no prefetch instruction, and a load that misses holds up everything a few hundred
 * instructions behind it. So the places are first collected, then read in a loop so short that the
 * processor has many misses in flight together.
 */
public final class Prefetcher {
  private static final int MAX_LINES = 256;

  private final PagePool pool;
  private final int[] chunkIndexes = new int[MAX_LINES];
  private final int[] byteIndexes = new int[MAX_LINES];
  private int count;

  @SuppressWarnings("UnusedVariable") // Storing the sum keeps the compiler from dropping the reads.
  private int sink;

  public Prefetcher(PagePool pool) {
    this.pool = pool;
  }

  /** Reads one byte of every line asked for since the last call. */
  public void fetch() {
    ByteBuffer[] chunks = pool.chunks();
    int sum = 0;
    for (int i = 0; i < count; i++) {
      // A page number read without a lock can be newer than this view of the chunks.
      ByteBuffer chunk = chunkIndexes[i] < chunks.length ? chunks[chunkIndexes[i]] : null;
      if (chunk != null) {
        sum += chunk.get(byteIndexes[i]);
      }
    }
    sink = sum;
    count = 0;
  }

  void add(int page, int position) {
    if (count == MAX_LINES) {
      fetch();
    }
    chunkIndexes[count] = PagePool.chunkOf(page);
    byteIndexes[count++] = PagePool.indexInChunk(page, position);
  }
}
