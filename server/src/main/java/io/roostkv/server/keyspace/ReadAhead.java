package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.cuckoo.Bucket;
import io.roostkv.cuckoo.FlatTable;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.server.keyspace.lock.Epochs;
import io.roostkv.server.keyspace.lock.ShardLocks;
import io.roostkv.server.shard.Database;
import io.roostkv.server.shard.HashingScheme;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.SegmentDirectory;
import io.roostkv.server.shard.probe.ThreadProbeCounts;

/**
 * Finds the records of a batch's keys before their commands run, and without a lock.
 *
 * <p>In a large keyspace a lookup is mostly waiting for two cache misses, one after the other. So
 * each step is taken for all keys before the next, in a loop so short that the processor has many
 * misses in flight:
 *
 * <pre>
 * lock versions -> home buckets -> record addresses -> records
 *                                        +-> second buckets, second shards -> records
 * </pre>
 *
 * <p>Most keys are resolved on the way: their record's address is kept, with the version of their
 * shard's lock. If that version still holds when the command runs, it searches no table.
 */
final class ReadAhead implements AutoCloseable {
  /** More keys would leave the cache before their turn. */
  static final int MAX_KEYS = 256;

  // Data of up to this size stays in the processor's caches, so fetching it early gains nothing.
  private static final long CACHED_BYTES = 256 << 10;
  // The processor fetches the rest of a longer record by itself, as that is read in order.
  private static final int MAX_FETCHED_BYTES = 256;

  private final Keyspace keyspace;
  private final ShardLocks locks;
  private final Epochs.Reader epoch;
  private final Prefetcher prefetcher = new Prefetcher();
  private final Prefetcher scratch = new Prefetcher();

  // By key, for its first candidate shard. An address of 0 means that the key is not resolved.
  private final long[] versions = new long[MAX_KEYS];
  private final int[] segments = new int[MAX_KEYS];
  private final long[] tables = new long[MAX_KEYS];
  private final int[] hashes = new int[MAX_KEYS];
  private final long[] buckets = new long[MAX_KEYS];
  private final int[] addresses = new int[MAX_KEYS];
  private final long[] records = new long[MAX_KEYS];
  private final boolean[] displaced = new boolean[MAX_KEYS];

  private final int[] missing = new int[MAX_KEYS];
  private int count;
  private int database;
  private long exclusiveVersion;
  private int recordBytes = 1;

  @SuppressWarnings("NullAway.Init") // They are set while the count is above 0.
  private Database shards;

  @SuppressWarnings("NullAway.Init")
  private SegmentDirectory.Entries directory;

  ReadAhead(Keyspace keyspace) {
    this.keyspace = keyspace;
    locks = keyspace.locks();
    epoch = keyspace.epochs().newReader();
  }

  void run(int database, Key[] keys, int size) {
    forgetFrom(0);
    // The version comes first, because FLUSHDB and SWAPDB replace the shards.
    exclusiveVersion = locks.exclusiveVersion();
    Database used = keyspace.shardsIfUsed(database);
    if (size == 0 || used == null) {
      return;
    }
    epoch.enter();
    this.database = database;
    shards = used;
    count = Math.min(size, MAX_KEYS);
    readVersions(keys);
    directory = used.directory().entries();
    prefetcher.clear();
    findBuckets(keys);
    boolean pays = count > 1 && keyspace.pool().pageBytes() > CACHED_BYTES;
    if (pays) {
      prefetcher.fetch();
    }
    probeBuckets(keys);
    if (pays) {
      prefetcher.clear();
      locateRecords();
      fetchRecords(keys, askForRecords());
    }
  }

  /** Drops what has been found for the keys from {@code index} on. */
  void forgetFrom(int index) {
    if (index < count) {
      count = index;
      if (count == 0) {
        epoch.leave();
      }
    }
  }

  /** Whether a key has been resolved. Its record's key must still be compared. */
  boolean hasResolved(int key, int inDatabase) {
    return key < count && addresses[key] != 0 && inDatabase == database;
  }

  /** Whether nobody has locked a key's shard since the key was resolved. */
  boolean isCurrent(int key, int shard) {
    return locks.isUnchanged(shard, versions[key], exclusiveVersion);
  }

  /** Like {@link #isCurrent}, for the thread that has just locked that shard. */
  boolean isCurrentUnderLock(int key, int shard) {
    return locks.isUnchangedUnderLock(shard, versions[key], exclusiveVersion);
  }

  Database shards() {
    return shards;
  }

  /** The index of a resolved key's segment. */
  int segment(int key) {
    return segments[key];
  }

  RecordStore records(int key) {
    return requireNonNull(directory.records()[segments[key]]);
  }

  int address(int key) {
    return addresses[key];
  }

  /** Counts the search that has resolved a key, once its record has turned out to be the key's. */
  void countHit(int key, RecordView record, ThreadProbeCounts counts) {
    HashingScheme scheme = requireNonNull(directory.schemes()[segments[key]]);
    counts.count(scheme.series(), /* hit= */ true, displaced[key] ? 2 : 1);
    if (key == 0) {
      // A record's length is not known before it has been fetched, so a recent one stands in.
      recordBytes = Math.min(record.size(), MAX_FETCHED_BYTES);
    }
  }

  @Override
  public void close() {
    epoch.close();
  }

  private void readVersions(Key[] keys) {
    for (int i = 0; i < count; i++) {
      versions[i] = locks.version(keys[i].candidate(0));
    }
  }

  private void findBuckets(Key[] keys) {
    for (int i = 0; i < count; i++) {
      Key key = keys[i];
      int segment = shards.indexFor(key.candidate(0), key);
      if (segment >= directory.tables().length || directory.records()[segment] == null) {
        segment = key.candidate(0); // The shard is splitting, and its version will show that.
      }
      long table = directory.tables()[segment];
      segments[i] = segment;
      tables[i] = table;
      displaced[i] = false;
      if (table == FlatTable.NONE) {
        shards.peekFor(key.candidate(0), key).prefetchSlots(key, prefetcher);
      } else {
        hashes[i] = shards.tableHash(key, requireNonNull(directory.schemes()[segment]));
        buckets[i] = FlatTable.home(table, hashes[i]);
        prefetcher.add(buckets[i]);
      }
    }
  }

  private void probeBuckets(Key[] keys) {
    for (int i = 0; i < count; i++) {
      addresses[i] =
          tables[i] == FlatTable.NONE
              ? shards.peekFor(keys[i].candidate(0), keys[i]).firstProbe(keys[i])
              : addressIn(i, buckets[i]);
    }
  }

  private int addressIn(int key, long bucket) {
    return records(key).end() > FlatTable.maxAddress(tables[key])
        ? 0
        : FlatTable.addressIn(tables[key], bucket, hashes[key]);
  }

  private void locateRecords() {
    RecordStore[] stores = directory.records();
    for (int i = 0; i < count; i++) {
      records[i] = requireNonNull(stores[segments[i]]).peekAddress(addresses[i]);
    }
  }

  /** Lists the keys that are not resolved as {@link #missing}, and returns their number. */
  private int askForRecords() {
    int absent = 0;
    for (int i = 0; i < count; i++) {
      if (addresses[i] != 0) {
        prefetcher.add(records[i], recordBytes);
      } else {
        missing[absent++] = i;
      }
    }
    return absent;
  }

  /** The other places of the missing keys are fetched together with the records of the rest. */
  private void fetchRecords(Key[] keys, int absent) {
    for (int i = 0; i < absent; i++) {
      askForOtherBuckets(missing[i], keys[missing[i]]);
    }
    prefetcher.fetch();
    prefetcher.clear();
    for (int i = 0; i < absent; i++) {
      if (!resolveDisplaced(missing[i])) {
        askForLikelyRecord(keys[missing[i]]);
      }
    }
    prefetcher.fetch();
  }

  private void askForOtherBuckets(int index, Key key) {
    // A new key whose home is full needs its second bucket too.
    if (tables[index] != FlatTable.NONE
        && (Bucket.size(buckets[index]) == Bucket.SLOTS
            || Bucket.hasDisplaced(buckets[index], hashes[index]))) {
      prefetcher.add(FlatTable.second(tables[index], hashes[index]));
    }
    if (key.choices() > 1) {
      shards.peekFor(key.candidate(1), key).prefetchSlots(key, prefetcher);
    }
  }

  private boolean resolveDisplaced(int key) {
    if (tables[key] == FlatTable.NONE || !Bucket.hasDisplaced(buckets[key], hashes[key])) {
      return false;
    }
    addresses[key] = addressIn(key, FlatTable.second(tables[key], hashes[key]));
    displaced[key] = true;
    if (addresses[key] != 0) {
      records(key).prefetch(addresses[key], recordBytes, prefetcher);
    }
    return addresses[key] != 0;
  }

  /** Asks for the record that a search will probably find, or else for the place of a new one. */
  private void askForLikelyRecord(Key key) {
    for (int choice = 0; choice < Math.min(2, key.choices()); choice++) {
      Segment segment = shards.peekFor(key.candidate(choice), key);
      int address = segment.guessAddress(key, scratch);
      if (address != 0) {
        segment.records().prefetch(address, recordBytes, prefetcher);
        return;
      }
    }
    shards.peekFor(key.candidate(0), key).records().prefetchEnd(recordBytes, prefetcher);
  }
}
