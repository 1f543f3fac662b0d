package io.roostkv.server.keyspace;

import io.roostkv.hashing.table.Slot;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.ScanCursor;
import io.roostkv.server.shard.Shard;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Walks the keys of one database, for SCAN, KEYS and RANDOMKEY. */
public final class KeyScanner {
  private static final int MAX_DRAWS = 16;

  private final KeyspaceSession session;
  private final Shard[] shards;

  KeyScanner(KeyspaceSession session, Shard[] shards) {
    this.session = session;
    this.shards = shards;
  }

  /**
   * Visits about {@code count} keys from {@code cursor} on, going on through empty shards.
   *
   * @param visitor takes a key and its type code
   * @return the next cursor, which is 0 at the end
   */
  public long scan(long cursor, long count, ObjIntConsumer<byte[]> visitor) {
    var place = new ScanCursor(cursor, shards.length, Math.max(1, shards.length), count);
    Consumer<RecordView> ifLive =
        record -> {
          if (!record.isExpired(session.nowMillis())) {
            visitor.accept(record.key(), record.typeCode());
          }
        };
    while (place.wantsMore()) {
      session.withShard(place.shard(), () -> place.advance(shards[place.shard()], ifLive));
    }
    return place.next();
  }

  /** Some live key, or null if there is none. */
  public byte @Nullable [] randomKey() {
    RandomGenerator random = ThreadLocalRandom.current();
    int first = shards.length == 0 ? 0 : random.nextInt(shards.length);
    for (int i = 0; i < shards.length; i++) {
      int index = (first + i) % shards.length;
      byte[] key = session.withShard(index, () -> randomKeyIn(shards[index], random));
      if (key != null) {
        return key;
      }
    }
    return null;
  }

  /** Expired keys are passed over. If the draws find only those, the first live key will do. */
  private byte @Nullable [] randomKeyIn(Shard shard, RandomGenerator random) {
    for (int draw = 0; draw < MAX_DRAWS && shard.size() > 0; draw++) {
      RecordView record = shard.randomRecord(random);
      if (!record.isExpired(session.nowMillis())) {
        return record.key();
      }
    }
    return Arrays.stream(shard.slots())
        .mapToObj(slot -> shard.records().view(Slot.address(slot), new RecordView()))
        .filter(record -> !record.isExpired(session.nowMillis()))
        .map(RecordView::key)
        .findFirst()
        .orElse(null);
  }
}
