package io.roostkv.server.keyspace;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.RecordView;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The records that a snapshot has set aside and not yet written out, in pages from the pool. Any
 * thread adds, under the lock of the record's key, and the snapshot's thread takes.
 */
final class SnapshotQueue {
  private static final int BATCH_BYTES = 128 << 10;

  private static final class Batch {
    final int database;
    final RecordStore records;
    long bytes;

    Batch(int database, RecordStore records) {
      this.database = database;
      this.records = records;
    }
  }

  private final PageAllocator pool;
  private final AtomicLong heldBytes;
  private final Deque<Batch> batches = new ArrayDeque<>();
  // For each database, the batch that is being filled.
  private final @Nullable Batch[] open;

  /** {@code heldBytes} counts the memory that only this queue needs. */
  SnapshotQueue(PageAllocator pool, AtomicLong heldBytes, int databases) {
    open = new Batch[databases];
    this.pool = pool;
    this.heldBytes = heldBytes;
  }

  /**
   * Adds a copy of a record, with a view of its value if that is out of line.
   *
   * @throws OutOfPagesException having added nothing
   */
  synchronized void add(int database, RecordStore source, RecordView record) {
    Batch batch = open[database];
    if (batch == null || batch.bytes > BATCH_BYTES) {
      batch = open[database] = new Batch(database, new RecordStore(pool));
      batches.add(batch);
    }
    batch.records.reserveFor(record.size());
    OutOfLineValue view = record.isOutOfLine() ? source.outOfLine(record).share(heldBytes) : null;
    batch.records.addCopy(source, record, view);
    batch.bytes += record.size();
    heldBytes.addAndGet(record.size());
    // A large value ends its batch, so that it is let go of as soon as it has been written.
    if (view != null && view.bytes() > BATCH_BYTES) {
      open[database] = null;
    }
  }

  /** Gives {@code receiver} every record, including those that are added meanwhile. */
  void drainTo(Snapshot.Receiver receiver) {
    drain(
        batch ->
            batch.records.forEachAdded(
                record ->
                    receiver.accept(batch.database, record.key(), batch.records.valueOf(record))));
  }

  void clear() {
    drain(batch -> {});
  }

  private void drain(Consumer<Batch> reader) {
    for (Batch batch; (batch = poll()) != null; ) {
      try {
        reader.accept(batch);
      } finally {
        batch.records.clear();
        heldBytes.addAndGet(-batch.bytes);
      }
    }
  }

  private synchronized @Nullable Batch poll() {
    Batch batch = batches.poll();
    if (batch != null && open[batch.database] == batch) {
      open[batch.database] = null;
    }
    return batch;
  }
}
