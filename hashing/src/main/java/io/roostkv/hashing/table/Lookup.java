package io.roostkv.hashing.table;

/** A search for one key: it knows the key, which the table does not, and hears what it cost. */
public interface Lookup {
  /** Whether the record at {@code address}, whose hash matched, holds the key. */
  boolean isKeyAt(int address);

  /**
   * Called once per search with its probes. A probe is one slot, bucket or list entry examined, the
   * last one included.
   */
  void took(int probes);
}
