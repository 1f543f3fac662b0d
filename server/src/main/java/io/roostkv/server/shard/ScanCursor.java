package io.roostkv.server.shard;

import java.util.function.Consumer;

/**
 * The cursor of SCAN, HSCAN and SSCAN. It goes through ranges of {@link ListingOrder#scanPlace
 * remixed} hashes, not of slots: a key never changes shard, and its hash does not depend on where
 * the table keeps it, so neither moves nor resizes can hide it. If the shard's function has
 * changed, that shard starts again.
 *
 * <pre>
 * cursor = (generation * shards + shard) * 2^32 + the first hash not yet visited
 * </pre>
 *
 * <p>Cost: a table cannot list a range, so each step reads all of a shard's slots. To keep that to
 * a few hundred slots for each key found, a step covers at least 1/256 of the hashes.
 */
public final class ScanCursor {
  private static final long HASHES = 1L << 32;
  private static final int MAX_STEPS_PER_SHARD = 256;
  // With 1,024 shards this keeps cursors below 2^53, for clients that read them as doubles.
  private static final int GENERATIONS = 2048;

  private final int shards;
  private final int mostShards;
  private int shard;
  private long generation;
  private long from;
  private long wanted;

  /**
   * Goes on from {@code cursor}, for about {@code count} keys. The shards may grow to {@code
   * mostShards}.
   */
  public ScanCursor(long cursor, int shards, int mostShards, long count) {
    this.shards = shards;
    this.mostShards = mostShards;
    this.wanted = count;
    shard = (int) ((cursor >>> 32) % mostShards);
    generation = (cursor >>> 32) / mostShards;
    from = cursor & (HASHES - 1);
  }

  public boolean wantsMore() {
    return wanted > 0 && shard < shards;
  }

  public int shard() {
    return shard;
  }

  /** Visits the next range of {@code current}, which is the shard numbered {@link #shard}. */
  public ScanCursor advance(Shard current, Consumer<RecordView> visitor) {
    if (generation != current.generation() % GENERATIONS) {
      generation = current.generation() % GENERATIONS;
      from = 0;
    }
    long width = wanted >= current.size() ? HASHES : HASHES * wanted / current.size();
    long to = from + Math.max(width, HASHES / MAX_STEPS_PER_SHARD);
    current.forEachInRange(from, to, visitor.andThen(record -> wanted--));
    from = to;
    if (from >= HASHES) {
      shard++;
      from = 0;
    }
    return this;
  }

  /** The cursor for the next call, which is 0 at the end. */
  public long next() {
    return shard < shards ? (generation * mostShards + shard) * HASHES + from : 0;
  }
}
