package io.roostkv.search.index;

import io.roostkv.search.document.Documents;
import io.roostkv.search.store.Store;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.ThreadTracker;
import io.roostkv.server.shard.Database;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/**
 * The one thread that indexes. It serves the indexes in turn, a batch at a time.
 *
 * <p>While writes come it looks for work every few milliseconds, so that a write need not wake it.
 * Each second, or sooner if the {@link Footprint} needs that, it moves what is buffered to pages.
 * Once writes and merges have stopped, it sleeps until it is woken.
 */
final class Indexer implements AutoCloseable {
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(20);
  private static final long SETTLE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Keyspace keyspace;
  private final Supplier<List<Index>> indexes;
  private final Footprint footprint;
  private final Thread thread = BackgroundThreads.daemon("roost-search-indexer", this::run);
  private volatile boolean isAsleep;
  private volatile boolean closed;

  Indexer(Keyspace keyspace, Supplier<List<Index>> indexes, Footprint footprint) {
    this.footprint = footprint;
    this.keyspace = keyspace;
    this.indexes = indexes;
  }

  synchronized void start() {
    if (thread.getState() == Thread.State.NEW && !closed) {
      thread.start();
    }
    wake();
  }

  void wake() {
    LockSupport.unpark(thread);
  }

  void wakeIfAsleep() {
    if (isAsleep) {
      wake();
    }
  }

  @Override
  public void close() {
    closed = true;
    wake();
    ThreadTracker.join(thread);
  }

  private void run() {
    // In a replay session nothing is removed by being read, and a long script is waited for.
    try (KeyspaceSession session = keyspace.newReplaySession(Propagator.NONE)) {
      var documents = new Documents(session);
      long settledNanos = System.nanoTime();
      boolean isSettled = false;
      while (!closed) {
        isAsleep = isSettled; // This comes before the search for work, so no write is missed.
        boolean hasWorked = stepAll(documents);
        if (hasWorked) {
          isAsleep = false;
          isSettled = false;
          limitBuffers();
        }
        boolean isDue = System.nanoTime() - settledNanos > SETTLE_NANOS || footprint.isStale();
        if (!isSettled && isDue) {
          isSettled = settleAll() && !hasWorked;
          settledNanos = System.nanoTime();
        } else if (isSettled) {
          LockSupport.park();
          isSettled = false;
          settledNanos = System.nanoTime();
        } else if (!hasWorked) {
          LockSupport.parkNanos(POLL_NANOS);
        }
      }
    }
  }

  private boolean stepAll(Documents documents) {
    boolean hasWorked = false;
    for (Index index : indexes.get()) {
      hasWorked |= index.step(documents);
    }
    return hasWorked;
  }

  private boolean settleAll() {
    boolean isMerging = false;
    long liveBytes = 0;
    long unindexedKeys = 0;
    for (Index index : indexes.get()) {
      isMerging |= index.settle();
      liveBytes += index.liveBytes();
      unindexedKeys += index.backlog.size();
    }
    Database database = keyspace.shardsIfUsed(Documents.DATABASE);
    footprint.measured(liveBytes, database == null ? 0 : database.size(), unindexedKeys);
    return !isMerging;
  }

  /** Each store limits its own buffer. This limits their sum. */
  private void limitBuffers() {
    List<Index> all = indexes.get();
    if (all.stream().mapToLong(Index::bufferedBytes).sum() > 2 * Store.BUFFER_BYTES) {
      Collections.max(all, Comparator.comparingLong(Index::bufferedBytes)).settle();
    }
  }
}
