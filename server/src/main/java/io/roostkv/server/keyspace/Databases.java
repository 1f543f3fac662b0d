package io.roostkv.server.keyspace;

import io.roostkv.server.shard.Shards;

/** Operations on whole databases, for a session that holds every lock. */
public final class Databases {
  private final Keyspace keyspace;
  private final KeyspaceSession session;

  Databases(Keyspace keyspace, KeyspaceSession session) {
    this.keyspace = keyspace;
    this.session = session;
  }

  public int count() {
    return keyspace.databaseCount();
  }

  /** The number of keys, counting expired ones that have not been removed yet. */
  public long size(int database) {
    Shards shards = keyspace.shardsIfUsed(database);
    return shards == null ? 0 : shards.size();
  }

  /** Removes every key. */
  public void flush(int database) {
    keyspace.replace(database, null);
    session.countChange();
    keyspace.changes().databaseFlushed(session, database);
  }

  public void swap(int first, int second) {
    if (first != second) {
      keyspace.swap(first, second);
      session.replaced(first);
      session.replaced(second);
    }
  }
}
