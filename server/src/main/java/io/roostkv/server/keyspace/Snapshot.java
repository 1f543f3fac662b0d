package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.table.Slot;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;

/**
 * Every key as it was at one instant, read while the server goes on.
 *
 * <p>At that instant each shard flips a bit, which makes all its records unsaved. A walk then saves
 * them shard by shard. A command that is about to change an unsaved key saves that one key first.
 * So nothing is copied in memory, and no write waits for more than its own keys.
 */
public final class Snapshot {
  private static final double GOLDEN_RATIO = 0.6180339887498949;

  /**
   * Takes keys, in no order. It is called under the key's lock, so it must not wait for long or
   * throw.
   */
  public interface Receiver {
    void accept(int database, byte[] key, StoredValue value);
  }

  private final Keyspace keyspace;
  private final Receiver fromWriters;
  private final IdentityHashMap<Shard[], Integer> databases = new IdentityHashMap<>();
  private final List<Shard[]> flushed = new ArrayList<>();

  /** Needs every lock. */
  Snapshot(Keyspace keyspace, Receiver fromWriters) {
    this.keyspace = keyspace;
    this.fromWriters = fromWriters;
    for (int database = 0; database < Keyspace.DATABASES; database++) {
      databases.put(keyspace.shardsIfUsed(database), database);
      Arrays.stream(keyspace.shardsIfUsed(database))
          .forEach(shard -> shard.records().markAllUnsaved());
    }
  }

  /**
   * Gives {@code receiver} every key that no writer has saved, and ends the snapshot.
   *
   * @param betweenShards runs with no lock held, and may wait
   */
  public void walk(Receiver receiver, Runnable betweenShards) {
    var locks = new LockSet(keyspace.locks());
    boolean completed = false;
    try {
      databases.forEach(
          (shards, database) -> {
            for (int i = 0; i < shards.length; i++) {
              Shard shard = shards[i];
              locks.with(i, () -> save(shard, database, receiver));
              betweenShards.run();
            }
          });
      completed = true;
    } finally {
      end(completed);
    }
  }

  /** Saves a record that is about to change, if it is unsaved. */
  void preserve(Shard[] shards, Shard home, RecordView record) {
    if (!home.records().isSaved(record)) {
      save(home.records(), record, requireNonNull(databases.get(shards)), fromWriters);
    }
  }

  /** Takes over a database that is being dropped, if it still needs it. Needs every lock. */
  boolean keeps(Shard[] shards) {
    return databases.containsKey(shards) && flushed.add(shards);
  }

  private void end(boolean completed) {
    keyspace.whileStill(
        () -> {
          if (!completed) {
            // Or the next flip would make the records that are left look saved.
            databases.keySet().stream().flatMap(Arrays::stream).forEach(Shard::markAllSaved);
          }
          keyspace.endSnapshot();
          flushed.stream().flatMap(Arrays::stream).forEach(Shard::clear);
        });
  }

  /**
   * Keys in the order of their hashes would pile up at one end of a table that grows as it loads
   * them.
   */
  private static Shard save(Shard shard, int database, Receiver receiver) {
    long[] slots = shard.slots();
    int stride = (int) (slots.length * GOLDEN_RATIO);
    while (slots.length > 1
        && !BigInteger.valueOf(stride)
            .gcd(BigInteger.valueOf(slots.length))
            .equals(BigInteger.ONE)) {
      stride++;
    }
    var record = new RecordView();
    for (int count = 0, i = 0; count < slots.length; count++, i = (i + stride) % slots.length) {
      if (!shard.records().isSaved(shard.records().view(Slot.address(slots[i]), record))) {
        save(shard.records(), record, database, receiver);
      }
    }
    return shard;
  }

  private static void save(Records records, RecordView record, int database, Receiver receiver) {
    receiver.accept(database, record.key(), records.valueOf(record));
    records.markSaved(record);
  }
}
