package io.roostkv.server.keyspace;

/** One client's interest in one key, for optimistic transactions. The key's locks guard it. */
public final class Watch {
  final int database;
  final byte[] key;
  final boolean existed;
  boolean written;

  Watch(int database, byte[] key, boolean existed) {
    this.database = database;
    this.key = key;
    this.existed = existed;
  }

  public int database() {
    return database;
  }

  public byte[] key() {
    return key;
  }
}
