package io.roostkv.hashing.table;

/**
 * A search for one key. A table stores only hashes and addresses, so it asks this to compare the
 * key, and reports to it how many probes the search took.
 */
public interface Lookup {
  /** Whether the record at {@code address}, whose hash matched, holds the key. */
  boolean isKeyAt(int address);

  /**
   * Called once per search with its probes. A probe is one slot, bucket or list entry examined, the
   * last one included.
   */
  void took(int probes);
}
