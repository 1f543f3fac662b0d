package io.roostkv.server.keyspace.maintenance;

import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.Shards;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Goes round the segments of all databases, without a lock. What it shows may be stale. */
final class SegmentWalk {
  /** A segment, and where it was seen. */
  record Stop(int database, Shards shards, int index, Segment segment) {
    int shard() {
      return shards.shardOf(index);
    }

    /**
     * Runs {@code work} under the segment's lock, unless the segment has been merged, flushed or
     * swapped away. Then the result is true.
     */
    boolean visit(Keyspace keyspace, KeyspaceSession session, BooleanSupplier work) {
      return session.withShard(
          shard(),
          () ->
              keyspace.shardsIfUsed(database) != shards
                  || shards.peek(index) != segment
                  || work.getAsBoolean());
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
    return next(segment -> true);
  }

  /** Shows {@code visitor} every segment of a keyspace. */
  static void forEach(Keyspace keyspace, Consumer<Segment> visitor) {
    new SegmentWalk(keyspace)
        .next(
            segment -> {
              visitor.accept(segment);
              return false;
            });
  }

  /** Like {@link #next()}, but passes over the segments that are not {@code wanted}. */
  @Nullable Stop next(Predicate<Segment> wanted) {
    for (; database < keyspace.databaseCount(); database++, index = 0) {
      Shards shards = keyspace.shardsIfUsed(database);
      while (shards != null && index < shards.indexes()) {
        Segment segment = shards.peek(index++);
        if (segment != null
            && (shares == 1 || shards.shardOf(index - 1) % shares == share)
            && wanted.test(segment)) {
          return new Stop(database, shards, index - 1, segment);
        }
      }
    }
    database = 0;
    return null;
  }
}
