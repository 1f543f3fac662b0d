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

  public static long withAddress(long slot, int address) {
    return of(hash(slot), address);
  }

  /** Whether {@code slot} is the entry of the key with this hash that {@code lookup} wants. */
  public static boolean holds(long slot, int hash, Lookup lookup) {
    return hash(slot) == hash && address(slot) != 0 && lookup.isKeyAt(address(slot));
  }

  /** The part of a 64-bit hash that tables see. It is not mixed, so a weak family shows as weak. */
  public static int tableHash(long hash) {
    return (int) (hash >>> 32);
  }

  /** The slot's address if it has this hash, or else 0. */
  static int addressIf(long slot, int hash) {
    return hash(slot) == hash ? address(slot) : 0;
  }

  /** A value that is no entry, for a table's own notes. {@link #hash} gives the note back. */
  static long marker(int note) {
    return (long) note << 32;
  }

  /** The slot, or {@link #EMPTY} for a marker. */
  static long orEmpty(long slot) {
    return address(slot) == 0 ? EMPTY : slot;
  }
}
