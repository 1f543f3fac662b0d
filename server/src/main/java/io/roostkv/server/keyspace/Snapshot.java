package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.server.keyspace.lock.LockSet;
import io.roostkv.server.shard.ListingOrder;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.Shards;
import io.roostkv.server.shard.StoredValue;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Every key as it was at one instant, read while the server goes on.
 *
 * <p>At that instant each segment flips a bit, which makes all its records unsaved. A walk then
 * moves copies of them to a queue, in steps of bounded size. A command that is about to change an
 * unsaved key queues that one key first. Of a large value only a {@link OutOfLineValue#share view}
 * is queued.
 *
 * <p>The queue is encoded and written with no lock held. So neither a large value nor a slow disk
 * or replica holds up a command; they only make the queue longer.
 */
public final class Snapshot {
  private static final int BYTES_PER_STEP = 64 << 10;
  private static final int POSITIONS_PER_STEP = 16 << 10;

  /** Takes keys, in no order. No lock is held, so it may wait. A value is valid during the call. */
  public interface Receiver {
    void accept(int database, byte[] key, StoredValue value);
  }

  private final Keyspace keyspace;
  private final SnapshotQueue queue;
  private final IdentityHashMap<Shards, Integer> databases = new IdentityHashMap<>();
  private final List<Shards> flushed = new ArrayList<>();
  // After a failure, records are still marked as saved but no longer queued. The next snapshot
  // relies on starting with every record marked.
  private volatile @Nullable Throwable failure;
  private long flushedBytes;
  private int position;

  /** Needs every lock. */
  Snapshot(Keyspace keyspace) {
    this.keyspace = keyspace;
    this.queue =
        new SnapshotQueue(keyspace.pool(), keyspace.snapshotBytes(), keyspace.databaseCount());
    for (int database = 0; database < keyspace.databaseCount(); database++) {
      Shards shards = keyspace.shardsIfUsed(database);
      if (shards != null) {
        databases.put(shards, database);
        shards.segments().forEach(segment -> segment.records().markAllUnsaved(segment.size()));
      }
    }
  }

  /**
   * Gives {@code receiver} every key, and ends the snapshot.
   *
   * @throws IOException if the receiver threw, or the queue ran out of pages
   */
  public void walk(Receiver receiver) throws IOException {
    try (var locks = new LockSet(keyspace.locks())) {
      databases.forEach(
          (shards, database) -> {
            for (int shard = 0; shard < shards.count(); shard++) {
              walk(shards, shard, database, locks, receiver);
            }
          });
    }

    keyspace.withAllLocks(
        () -> {
          keyspace.endSnapshot();
          flushed.stream().flatMap(Shards::segments).forEach(Segment::clear);
          keyspace.snapshotBytes().addAndGet(-flushedBytes);
        });
    Throwable cause = failure;
    if (cause != null) {
      throw cause instanceof UncheckedIOException io
          ? io.getCause()
          : new IOException(cause.toString(), cause);
    }
  }

  /**
   * A split moves unsaved records only to the shard's last segment, and nothing is merged during a
   * snapshot. So one pass finds them all.
   */
  private void walk(Shards shards, int shard, int database, LockSet locks, Receiver receiver) {
    for (int number = 0; number < locks.with(shard, () -> shards.segmentCount(shard)); number++) {
      int index = shards.index(shard, number);
      for (boolean more = true; more; drainTo(receiver)) {
        shareCore();
        more = locks.with(shard, () -> step(shards.segment(index), database));
      }
    }
  }

  /** Queues a record that is about to change, if it is unsaved. */
  void preserve(Shards shards, Segment home, RecordView record) {
    if (!home.records().isSaved(record)) {
      save(requireNonNull(databases.get(shards)), home.records(), record);
    }
  }

  /**
   * Takes over the shards of a database that is being flushed if this snapshot includes them, and
   * tells whether it has. They are then freed when the snapshot ends. Needs every lock.
   */
  boolean keeps(Shards shards) {
    if (!databases.containsKey(shards)) {
      return false;
    }
    flushed.add(shards);
    long bytes = shards.segments().mapToLong(Segment::pageBytes).sum();
    flushedBytes += bytes;
    keyspace.snapshotBytes().addAndGet(bytes);
    return true;
  }

  /**
   * Queues some of a segment's records, and tells whether more are unsaved. The walk goes round the
   * table until none is, since entries can move between its steps.
   */
  private boolean step(Segment segment, int database) {
    RecordStore records = segment.records();
    if (!records.hasUnsaved()) {
      return false;
    }
    Table table = segment.table();
    int stride = ListingOrder.stride(table.positions());
    var record = new RecordView();
    long bytes = 0;
    for (int i = 0; i < POSITIONS_PER_STEP && bytes < BYTES_PER_STEP && records.hasUnsaved(); i++) {
      position = (int) (((long) position + stride) % table.positions());
      long slot = table.slotAt(position);
      if (slot != Slot.EMPTY && !records.isSaved(records.view(Slot.address(slot), record))) {
        save(database, records, record);
        bytes += record.size();
      }
    }
    return records.hasUnsaved();
  }

  private void save(int database, RecordStore records, RecordView record) {
    try {
      if (failure == null) {
        queue.add(database, records, record);
      }
    } catch (OutOfPagesException | OutOfMemoryError e) {
      failure = e;
    }
    records.markSaved(record);
  }

  private void drainTo(Receiver receiver) {
    try {
      if (failure == null) {
        queue.drainTo(receiver);
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      failure = e;
    }
    if (failure != null) {
      queue.clear();
    }
  }

  /**
   * Lets an event loop on the same core run now. The system would make it wait for the end of a
   * time slice, which is several milliseconds, and could end that while a lock is held.
   */
  @SuppressWarnings("ThreadPriorityCheck") // Only the length of pauses depends on it.
  private static void shareCore() {
    Thread.yield();
  }
}
