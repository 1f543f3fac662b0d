package io.roostkv.server.keyspace;

import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Walks the keys of one database, for SCAN, KEYS and RANDOMKEY.
 *
 * <p>A scan goes through ranges of hashes, not of slots. A key never changes shard, and its hash
 * does not depend on where the table keeps it, so neither moves nor resizes can hide it.
 *
 * <pre>
 * cursor = shard * 2^32 + the first hash not yet visited
 * </pre>
 *
 * <p>Cost: a table cannot list a range, so each step reads all of a shard's slots. To keep that to
 * a few hundred slots for each key found, a step covers at least 1/256 of the hashes.
 */
public final class Scanner {
  private static final long HASHES = 1L << 32;
  private static final int MOST_STEPS_PER_SHARD = 256;

  private final Access access;
  private final Shard[] shards;

  Scanner(Access access, Shard[] shards) {
    this.access = access;
    this.shards = shards;
  }

  /**
   * Visits about {@code count} keys from {@code cursor} on, going on through empty shards.
   *
   * @return the next cursor, which is 0 at the end
   */
  public long scan(long cursor, long count, BiConsumer<byte[], ValueType> visitor) {
    var step = new Step(cursor, count, visitor);
    while (step.wanted > 0 && step.shard < shards.length) {
      access.withShard((int) step.shard, step::advance);
    }
    return step.shard < shards.length ? step.shard * HASHES + step.from : 0;
  }

  /** Some live key, or null if there is none. */
  public byte @Nullable [] randomKey() {
    RandomGenerator random = ThreadLocalRandom.current();
    int first = shards.length == 0 ? 0 : random.nextInt(shards.length);
    for (int i = 0; i < shards.length; i++) {
      int index = (first + i) % shards.length;
      byte[] key = access.withShard(index, () -> randomKeyIn(shards[index], random));
      if (key != null) {
        return key;
      }
    }
    return null;
  }

  private byte @Nullable [] randomKeyIn(Shard shard, RandomGenerator random) {
    while (shard.size() > 0) {
      RecordView record = shard.randomRecord(random);
      if (!record.isExpired(access.nowMillis())) {
        return record.key();
      }
      access.sweep(shard);
    }
    return null;
  }

  private final class Step {
    private final BiConsumer<byte[], ValueType> visitor;
    private long shard;
    private long from;
    private long wanted;

    Step(long cursor, long wanted, BiConsumer<byte[], ValueType> visitor) {
      this.shard = cursor >>> 32;
      this.from = cursor & (HASHES - 1);
      this.wanted = wanted;
      this.visitor = visitor;
    }

    Step advance() {
      Shard current = shards[(int) shard];
      long width = wanted >= current.size() ? HASHES : HASHES * wanted / current.size();
      long to = from + Math.max(width, HASHES / MOST_STEPS_PER_SHARD);
      current.forEachInRange(from, to, this::visit);
      from = to;
      if (from >= HASHES) {
        shard++;
        from = 0;
      }
      return this;
    }

    private void visit(RecordView record) {
      wanted--;
      if (!record.isExpired(access.nowMillis())) {
        visitor.accept(record.key(), record.type());
      }
    }
  }
}
