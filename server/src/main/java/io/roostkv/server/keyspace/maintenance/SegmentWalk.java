package io.roostkv.server.keyspace.maintenance;

import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.Shards;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Goes round the segments of all databases, without a lock. What it shows may be stale. */
final class SegmentWalk {
  /** A segment, and where it was seen. */
  record Stop(int database, Shards shards, int index, Segment segment) {
    int shard() {
      return shards.shardOf(index);
    }
  }

  private final Keyspace keyspace;
  private final int share;
  private final int shares;
  private int database;
  private int index;

  SegmentWalk(Keyspace keyspace) {
    this(keyspace, 0, 1);
  }

  /** A walk that keeps to one of several equal shares of the shards. */
  SegmentWalk(Keyspace keyspace, int share, int shares) {
    this.keyspace = keyspace;
    this.share = share;
    this.shares = shares;
  }

  /** The next segment, or null at the end of a round. The next call then starts a new round. */
  @Nullable Stop next() {
    for (; database < keyspace.databaseCount(); database++, index = 0) {
      Shards shards = keyspace.shardsIfUsed(database);
      while (shards != null && index < shards.indexes()) {
        Segment segment = shards.peek(index++);
        if (segment != null && shards.shardOf(index - 1) % shares == share) {
          return new Stop(database, shards, index - 1, segment);
        }
      }
    }
    database = 0;
    return null;
  }

  /**
   * Runs {@code work} under the lock of a segment, unless that has been merged, flushed or swapped
   * away. Then the result is true.
   */
  boolean visit(KeyspaceSession session, Stop stop, BooleanSupplier work) {
    return session.withShard(
        stop.shard(),
        () ->
            keyspace.shardsIfUsed(stop.database) != stop.shards
                || stop.shards.peek(stop.index) != stop.segment
                || work.getAsBoolean());
  }
}
