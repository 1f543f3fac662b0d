package io.roostkv.server.blocking;

import io.roostkv.server.bytes.ByteString;

/** A key for which clients may wait. */
public record BlockedKey(int database, ByteString name) implements Comparable<BlockedKey> {
  /** Clients choose the names, so a map needs an order to fall back on when they collide. */
  @Override
  public int compareTo(BlockedKey other) {
    return database != other.database
        ? Integer.compare(database, other.database)
        : name.compareTo(other.name);
  }
}
