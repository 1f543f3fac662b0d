package io.roostkv.hashing.table;

/**
 * The eight bytes that a table stores for a key.
 *
 * <pre>
 *  63             32 31              0
 * +-----------------+-----------------+
 * | top of the hash |  record address |
 * +-----------------+-----------------+
 * </pre>
 *
 * <p>Addresses are positive, so zero can mean empty. The hash is all that a table needs to place a
 * key, so moving an entry never reads its record.
 */
public final class Slot {
  public static final long EMPTY = 0;

  private Slot() {}

  public static long of(int hash, int address) {
    assert address > 0;
    return ((long) hash << 32) | address;
  }

  public static int hash(long slot) {
    return (int) (slot >>> 32);
  }

  public static int address(long slot) {
    return (int) slot;
  }

  /** The part of a 64-bit hash that tables see. It is not mixed, so a weak family shows as weak. */
  public static int tableHash(long hash) {
    return (int) (hash >>> 32);
  }
}
