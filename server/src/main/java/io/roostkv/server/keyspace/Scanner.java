package io.roostkv.server.keyspace;

import io.roostkv.hashing.table.Slot;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Walks the keys of one database, for SCAN, KEYS and RANDOMKEY. */
public final class Scanner {
  private static final int MOST_DRAWS = 16;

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
    var place = new Cursor(cursor, shards.length, Math.max(1, shards.length), count);
    Consumer<RecordView> ifLive =
        record -> {
          if (!record.isExpired(access.nowMillis())) {
            visitor.accept(record.key(), record.type());
          }
        };
    while (place.wantsMore()) {
      access.withShard(place.shard(), () -> place.advance(shards[place.shard()], ifLive));
    }
    return place.next();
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

  /** Expired keys are passed over. If the draws find only those, the first live key will do. */
  private byte @Nullable [] randomKeyIn(Shard shard, RandomGenerator random) {
    for (int draw = 0; draw < MOST_DRAWS && shard.size() > 0; draw++) {
      RecordView record = shard.randomRecord(random);
      if (!record.isExpired(access.nowMillis())) {
        return record.key();
      }
    }
    return Arrays.stream(shard.slots())
        .mapToObj(slot -> shard.records().view(Slot.address(slot), new RecordView()))
        .filter(record -> !record.isExpired(access.nowMillis()))
        .map(RecordView::key)
        .findFirst()
        .orElse(null);
  }
}
