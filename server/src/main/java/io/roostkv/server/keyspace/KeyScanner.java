package io.roostkv.server.keyspace;

import io.roostkv.hashing.table.Slot;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.ScanCursor;
import io.roostkv.server.shard.Shards;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.ObjIntConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Walks the keys of one database, for SCAN, KEYS and RANDOMKEY. */
public final class KeyScanner {
  private static final int MAX_DRAWS = 16;

  private final KeyspaceSession session;
  private final @Nullable Shards shards;

  KeyScanner(KeyspaceSession session, @Nullable Shards shards) {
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
    if (shards == null) {
      return 0;
    }
    var place = new ScanCursor(shards, cursor, count);
    ScanCursor.Visitor ifLive =
        (segment, record) -> {
          if (session.isReplaying() || !record.isExpired(session.nowMillis())) {
            visitor.accept(record.key(), record.typeCode());
          }
        };
    while (place.wantsMore()) {
      session.withShard(place.shard(), () -> place.advance(ifLive));
    }
    return place.next();
  }

  /** Some live key, or null if there is none. */
  public byte @Nullable [] randomKey() {
    Shards used = shards;
    if (used == null) {
      return null;
    }
    RandomGenerator random = ThreadLocalRandom.current();
    int first = random.nextInt(used.count());
    for (int i = 0; i < used.count(); i++) {
      int shard = (first + i) % used.count();
      byte[] key = session.withShard(shard, () -> randomKeyIn(used, shard, random));
      if (key != null) {
        return key;
      }
    }
    return null;
  }

  /** Expired keys are passed over. If the draws find only those, the first live key will do. */
  private byte @Nullable [] randomKeyIn(Shards used, int shard, RandomGenerator random) {
    for (int draw = 0; draw < MAX_DRAWS && used.size(shard) > 0; draw++) {
      RecordView record = used.randomSegment(shard, random).randomRecord(random);
      if (!record.isExpired(session.nowMillis())) {
        return record.key();
      }
    }
    return used.segmentsOf(shard)
        .flatMap(
            segment ->
                Arrays.stream(segment.slots())
                    .mapToObj(slot -> segment.records().view(Slot.address(slot), new RecordView())))
        .filter(record -> !record.isExpired(session.nowMillis()))
        .map(RecordView::key)
        .findFirst()
        .orElse(null);
  }
}
