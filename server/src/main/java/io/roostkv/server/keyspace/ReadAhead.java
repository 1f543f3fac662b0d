package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.cuckoo.Bucket;
import io.roostkv.cuckoo.FlatTable;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.lock.Epochs;
import io.roostkv.server.keyspace.lock.ShardLocks;
import io.roostkv.server.shard.Database;
import io.roostkv.server.shard.HashingScheme;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.SegmentDirectory;

/**
 * Searches for a batch's keys before their commands run, and without a lock.
 *
 * <p>In a large keyspace a lookup is mostly waiting for cache misses, one after the other. So the
 * searches advance in rounds. A round fetches the next line of every search, in a loop so short
 * that the processor has many misses in flight, and then takes each search one step further:
 *
 * <pre>
 * home bucket -> [second bucket] -> [the same in the second shard] -> record
 * </pre>
 *
 * <p>There is a search for each key and each of its first two candidate shards. Its outcome is kept
 * with the version of that shard's lock, for {@link ResolvedKeys} to check.
 */
final class ReadAhead implements AutoCloseable {
  /** More keys would leave the cache before their turn. */
  static final int MAX_KEYS = 256;

  /** The outcome of a search that only the locked table can decide. */
  static final int UNKNOWN = 0;

  /** The outcome of a search that has shown its key not to be there. */
  static final int ABSENT = -1;

  // Data of up to this size stays in the processor's caches, so fetching it early gains nothing.
  private static final long CACHED_BYTES = 256 << 10;
  // The processor fetches the rest of a longer record by itself, as that is read in order.
  private static final int MAX_FETCHED_BYTES = 1280;
  // Fetching what a move needs pays if about one command in this many makes one.
  private static final int MOVE_WEIGHT = 8;
  private static final int SEARCHES = 2 * MAX_KEYS;

  private final Keyspace keyspace;
  private final ShardLocks locks;
  private final Epochs.Reader epoch;
  private final Prefetcher prefetcher = new Prefetcher();
  private final Prefetcher scratch = new Prefetcher();

  // By search. That of a key in its first shard has the key's number.
  private final long[] versions = new long[SEARCHES];
  private final int[] segments = new int[SEARCHES];
  private final long[] tables = new long[SEARCHES];
  private final int[] hashes = new int[SEARCHES];
  private final long[] buckets = new long[SEARCHES];
  private final int[] probes = new int[SEARCHES];
  private final int[] outcomes = new int[SEARCHES];
  private final long[] memoryAddresses = new long[SEARCHES];

  // The searches that wait for a bucket, and those that have just found an address.
  private final int[] pending = new int[MAX_KEYS];
  private final int[] found = new int[MAX_KEYS];
  private int count;
  private int database;
  private long exclusiveVersion;
  private boolean mayCreate;
  // Commands that moved records raise this, and others lower it. It predicts what the next will do.
  private int recentMoves;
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

  /** The search for a key in its second candidate shard. */
  static int secondSearch(int key) {
    return key + MAX_KEYS;
  }

  /** If the keys' commands {@code mayCreate} them, it also fetches what creating a key needs. */
  void run(int database, Key[] keys, int size, boolean mayCreate) {
    forgetFrom(0);
    // The version comes first, because FLUSHDB and SWAPDB replace the shards.
    exclusiveVersion = locks.exclusiveVersion();
    Database used = keyspace.shardsIfUsed(database);
    if (size == 0 || used == null) {
      return;
    }
    epoch.enter();
    this.database = database;
    this.mayCreate = mayCreate;
    shards = used;
    count = Math.min(size, MAX_KEYS);
    readVersions(keys);
    directory = used.directory().entries();
    prefetcher.clear();
    for (int key = 0; key < count; key++) {
      start(key, keys[key], keys[key].candidate(0));
      pending[key] = key;
    }
    boolean pays = count > 1 && keyspace.pool().pageBytes() > CACHED_BYTES;
    for (int waiting = count; ; waiting = advance(keys, waiting)) {
      if (pays) {
        prefetcher.fetch();
      }
      prefetcher.clear();
      if (waiting == 0) {
        return;
      }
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

  boolean covers(int key, int inDatabase) {
    return key < count && inDatabase == database;
  }

  /**
   * The address of the only record that can be the key's, {@link #ABSENT} or {@link #UNKNOWN}. A
   * second search has an outcome only if the first has ended in {@link #ABSENT}.
   */
  int outcome(int search) {
    return outcomes[search];
  }

  long memoryAddress(int search) {
    return memoryAddresses[search];
  }

  int probes(int search) {
    return probes[search];
  }

  /** Whether nobody has locked a search's shard since that search began. */
  boolean isCurrent(int search, int shard) {
    return locks.isUnchanged(shard, versions[search], exclusiveVersion);
  }

  /** Whether a search's outcome still holds. It needs the shard's lock. */
  boolean holdsUnderLock(int search, int shard) {
    return locks.hasSameLayout(shard, versions[search], exclusiveVersion);
  }

  Database shards() {
    return shards;
  }

  /** The index of a search's segment. */
  int segment(int search) {
    return segments[search];
  }

  RecordStore records(int search) {
    return requireNonNull(directory.records()[segments[search]]);
  }

  HashingScheme scheme(int search) {
    return requireNonNull(directory.schemes()[segments[search]]);
  }

  void noteCommand(boolean keptLayout) {
    recentMoves =
        keptLayout ? Math.max(0, recentMoves - 1) : Math.min(MAX_KEYS, recentMoves + MOVE_WEIGHT);
  }

  /** A record's length is not known before it has been fetched, so a recent one stands in. */
  void expectRecordsLike(RecordView record) {
    recordBytes = Math.min(record.size(), MAX_FETCHED_BYTES);
  }

  @Override
  public void close() {
    epoch.close();
  }

  private void readVersions(Key[] keys) {
    for (int key = 0; key < count; key++) {
      versions[key] = locks.version(keys[key].candidate(0));
    }
  }

  /** Asks for a search's home bucket. */
  private void start(int search, Key key, int shard) {
    int segment = shards.indexFor(shard, key);
    if (!directory.has(segment)) {
      segment = shard;
      versions[search] = ShardLocks.NO_VERSION; // The shard has split meanwhile.
    }
    long table = directory.tables()[segment];
    segments[search] = segment;
    tables[search] = table;
    probes[search] = 1;
    if (table == FlatTable.NONE) {
      shards.peekFor(shard, key).prefetchSlots(key, prefetcher);
    } else {
      hashes[search] = shards.tableHash(key, scheme(search));
      buckets[search] = FlatTable.home(table, hashes[search]);
      prefetcher.add(buckets[search]);
    }
  }

  /**
   * Takes each pending search one step further, and returns how many still wait for a bucket. The
   * lookups of pages have a loop of their own, so that their misses overlap too.
   */
  private int advance(Key[] keys, int waiting) {
    int hits = 0;
    int left = 0;
    for (int i = 0; i < waiting; i++) {
      int search = pending[i];
      outcomes[search] =
          tables[search] == FlatTable.NONE
              ? probeByTable(search, keys[search % MAX_KEYS])
              : FlatTable.addressIn(tables[search], buckets[search], hashes[search]);
      // Neither list takes a branch, which could not be predicted.
      int isHit = -outcomes[search] >>> 31;
      found[hits] = search;
      pending[left] = search;
      hits += isHit;
      left += 1 - isHit;
    }
    for (int i = 0; i < hits; i++) {
      int search = found[i];
      memoryAddresses[search] = directory.memoryAddress(segments[search], outcomes[search]);
    }
    for (int i = 0; i < hits; i++) {
      askForRecord(found[i]);
    }
    for (int i = 0; mayCreate && recentMoves > MAX_KEYS / 2 && i < hits; i++) {
      askForSegment(keys[found[i] % MAX_KEYS], found[i] / MAX_KEYS);
    }
    waiting = 0;
    for (int i = 0; i < left; i++) {
      int next = goOn(pending[i], keys[pending[i] % MAX_KEYS]);
      if (next >= 0) {
        pending[waiting++] = next;
      }
    }
    return waiting;
  }

  private int probeByTable(int search, Key key) {
    return shards.peekFor(key.candidate(search / MAX_KEYS), key).firstProbe(key);
  }

  private void askForRecord(int search) {
    if (memoryAddresses[search] == 0) {
      outcomes[search] = UNKNOWN;
      return;
    }
    prefetcher.add(memoryAddresses[search], recordBytes);
    int inPage = PageAllocator.PAGE_BYTES - (outcomes[search] & (PageAllocator.PAGE_BYTES - 1));
    if (inPage < recordBytes) {
      records(search).prefetch(outcomes[search] + inPage, recordBytes - inPage, prefetcher);
    }
  }

  /** Moves on from a bucket that lacks the key. It returns the search that now waits, or -1. */
  private int goOn(int search, Key key) {
    long table = tables[search];
    if (table == FlatTable.NONE) {
      Segment segment = shards.peekFor(key.candidate(search / MAX_KEYS), key);
      int guess = segment.guessAddress(key, scratch);
      if (guess != 0) {
        segment.records().prefetch(guess, recordBytes, prefetcher);
        return -1;
      }
    } else if (probes[search] == 1 && Bucket.hasDisplaced(buckets[search], hashes[search])) {
      probes[search] = 2;
      buckets[search] = FlatTable.second(table, hashes[search]);
      prefetcher.add(buckets[search]);
      return search;
    } else {
      outcomes[search] = ABSENT;
    }
    if (search < MAX_KEYS && key.choices() > 1) {
      return startSecond(search, key);
    } else if (mayCreate) {
      askForNewPlace(search % MAX_KEYS, key);
    }
    return -1;
  }

  private int startSecond(int first, Key key) {
    int search = secondSearch(first);
    long version = locks.version(key.candidate(1));
    // Arrays that were replaced before this version was read could be out of date for it.
    @SuppressWarnings("ReferenceEquality")
    boolean isSameDirectory = shards.directory().entries() == directory;
    versions[search] = isSameDirectory ? version : ShardLocks.NO_VERSION;
    start(search, key, key.candidate(1));
    return search;
  }

  /** Most new keys go to their first shard. If their home is full, they need the second bucket. */
  private void askForNewPlace(int search, Key key) {
    askForSegment(key, 0);
    if (tables[search] != FlatTable.NONE && Bucket.size(buckets[search]) == Bucket.SLOTS) {
      prefetcher.add(FlatTable.second(tables[search], hashes[search]));
    }
  }

  /** Adding or moving a record goes through the segment's objects, and writes at its end. */
  private void askForSegment(Key key, int choice) {
    Segment segment = shards.peekFor(key.candidate(choice), key);
    segment.prefetchSlots(key, prefetcher);
    segment.records().prefetchEnd(recordBytes, prefetcher);
  }
}
