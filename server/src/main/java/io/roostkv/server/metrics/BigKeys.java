package io.roostkv.server.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.table.Slot;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.keyspace.lock.LockSet;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.Shards;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Finds the types and sizes of the largest values. It looks only at those with pages of their own,
 * and only while somebody asks, for a few milliseconds each time. Thread-safe.
 */
public final class BigKeys {
  private static final int SHOWN = 5;
  private static final long NANOS_PER_CALL = 10_000_000;
  private static final Comparator<BigKey> BY_SIZE = Comparator.comparingLong(BigKey::bytes);

  /** A value, without its key's name. */
  record BigKey(String type, int database, long bytes) {}

  private final Keyspace keyspace;

  @GuardedBy("this")
  private final Queue<BigKey> found = new PriorityQueue<>(BY_SIZE);

  @GuardedBy("this")
  private @Nullable List<BigKey> lastWalk;

  @GuardedBy("this")
  private int database;

  @GuardedBy("this")
  private int shard;

  public BigKeys(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  /** The largest first. A large keyspace takes many calls to walk, so they may be out of date. */
  synchronized List<BigKey> largest() {
    try (var locks = new LockSet(keyspace.locks(), /* givesUp= */ true)) {
      walk(locks);
    } catch (BusyException e) {
      // The walk goes on when the script has ended.
    }
    return lastWalk != null ? lastWalk : foundSoFar();
  }

  @GuardedBy("this")
  private void walk(LockSet locks) {
    long startNanos = System.nanoTime();
    for (; database < keyspace.databaseCount(); database++, shard = 0) {
      for (;
          keyspace.shardsIfUsed(database) != null && shard < keyspace.balancer().bins();
          shard++) {
        if (System.nanoTime() - startNanos > NANOS_PER_CALL) {
          return;
        }
        locks.with(shard, this::searchShard);
      }
    }
    lastWalk = foundSoFar();
    found.clear();
    database = 0;
  }

  /** Needs the shard's lock, under which its database cannot be flushed. */
  private synchronized boolean searchShard() {
    Shards shards = keyspace.shardsIfUsed(database);
    if (shards != null) {
      shards.segmentsOf(shard).filter(this::mayHaveOne).forEach(this::search);
    }
    return true;
  }

  private synchronized boolean mayHaveOne(Segment segment) {
    return segment.records().outOfLineBytes() > (found.size() < SHOWN ? 0 : found.element().bytes);
  }

  private synchronized void search(Segment segment) {
    var record = new RecordView();
    for (long slot : segment.slots()) {
      if (segment.records().view(Slot.address(slot), record).isOutOfLine()) {
        found.add(
            new BigKey(
                keyspace.types().withCode(record.typeCode()).name(),
                database,
                segment.records().bytesOf(record)));
        if (found.size() > SHOWN) {
          found.remove();
        }
      }
    }
  }

  @GuardedBy("this")
  private List<BigKey> foundSoFar() {
    return found.stream().sorted(BY_SIZE.reversed()).toList();
  }
}
