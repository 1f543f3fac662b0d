package io.roostkv.server.admin;

import io.roostkv.server.keyspace.KeyspaceObserver;

/**
 * The page allocator's figures, for INFO and MEMORY.
 *
 * @param heldBytes what it has taken from the system
 * @param activeBytes the pages that are wholly or partly in use
 * @param fragmentBytes the gaps in those pages
 */
record AllocatorUsage(long heldBytes, long activeBytes, long fragmentBytes) {
  static AllocatorUsage of(KeyspaceObserver keyspace) {
    return new AllocatorUsage(
        keyspace.allocatedBytes(), keyspace.pageBytes(), keyspace.fragmentBytes());
  }

  /** A ratio of sizes that stays finite for an empty server. */
  static double ratio(long bytes, long of) {
    return (double) Math.max(1, bytes) / (double) Math.max(1, of);
  }

  long freeBytes() {
    return Math.max(0, heldBytes - activeBytes);
  }

  double fragmentRatio() {
    return ratio(activeBytes, activeBytes - fragmentBytes);
  }

  double heldRatio() {
    return ratio(heldBytes, activeBytes);
  }
}
