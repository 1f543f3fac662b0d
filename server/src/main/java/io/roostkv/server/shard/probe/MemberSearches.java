package io.roostkv.server.shard.probe;

/**
 * Sums over searches in the tables of large collections, which have loads of their own. Theory
 * needs those, and there are too many such tables to visit.
 */
final class MemberSearches {
  long count;
  long entries;
  long slots;

  void add(MemberSearches other, int sign) {
    count += sign * other.count;
    entries += sign * other.entries;
    slots += sign * other.slots;
  }
}
