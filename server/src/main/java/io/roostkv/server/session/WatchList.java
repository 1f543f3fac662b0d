package io.roostkv.server.session;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.watch.Watch;
import io.roostkv.server.keyspace.watch.WatchedKeys;
import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;

/** The keys that one connection watches. */
public final class WatchList {
  // Roughly what the heap takes for a watch, beyond the key's bytes.
  private static final int OVERHEAD_BYTES = 128;

  private record Name(int database, ByteString key) implements Comparable<Name> {
    @Override
    public int compareTo(Name other) {
      return database != other.database ? database - other.database : key.compareTo(other.key);
    }
  }

  private final Map<Name, Watch> watches = new TreeMap<>();
  private long bytes;

  WatchList() {}

  /** The heap that the watches take. */
  public long bytes() {
    return bytes;
  }

  /** The heap that watching {@code key} would add. */
  public long costOf(int database, ByteString key) {
    return watches.containsKey(new Name(database, key))
        ? 0
        : (long) OVERHEAD_BYTES + key.bytes().length;
  }

  /** Watches a locked key, unless it is watched already. */
  public void add(WatchedKeys registry, KeyspaceSession keyspace, int database, ByteString key) {
    bytes += costOf(database, key);
    watches.computeIfAbsent(new Name(database, key), name -> registry.add(keyspace, database, key));
  }

  /** The number of keys. Unlike {@link #all}, any thread may ask for it. */
  public int size() {
    return watches.size();
  }

  public Collection<Watch> all() {
    return watches.values();
  }

  /**
   * Forgets the watched keys. Unwatching takes each key's shard lock, so the caller must hold none.
   */
  public void clear(KeyspaceSession keyspace) {
    assert watches.isEmpty() || keyspace.holdsNoLock();
    watches.values().forEach(watch -> watch.cancel(keyspace));
    watches.clear();
    bytes = 0;
  }
}
