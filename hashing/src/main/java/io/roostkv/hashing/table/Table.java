package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.Prefetcher;
import java.util.Optional;
import java.util.function.IntUnaryOperator;
import java.util.function.LongConsumer;

/**
 * A set of {@link Slot}s that can be searched by hash.
 *
 * <p>A table never resizes and never sees a key. Its owner builds a new one when it is too full,
 * too empty or in the wrong shape, and holds a lock for every call but {@link #prefetch} and {@link
 * #guessAddress}.
 *
 * <p>Entries are named by position. A position is valid until the next insert or removal.
 */
public interface Table extends AutoCloseable {
  /** What {@link #find} returns for a missing key. */
  int ABSENT = -1;

  /** The position of the entry with this hash that {@code lookup} accepts, or {@link #ABSENT}. */
  int find(int hash, Lookup lookup);

  /**
   * Adds an entry whose key is absent, to a table holding fewer entries than its capacity. It must
   * succeed whatever the hashes are, even if all are equal.
   */
  void insert(long slot);

  /**
   * Does what {@link #insert} does, and tells what that took if the table can count it. Only
   * measurements call this, so counting need not slow {@link #insert} down.
   */
  default Optional<InsertCost> insertCounting(long slot) {
    insert(slot);
    return Optional.empty();
  }

  void removeAt(int position);

  /** Points the entry at {@code position} to its record's new address. */
  void setAddress(int position, int address);

  /** Replaces each entry's address by what {@code newAddress} gives for it. */
  default void replaceAddresses(IntUnaryOperator newAddress) {
    for (int position = 0; position < positions(); position++) {
      long slot = slotAt(position);
      if (slot != Slot.EMPTY) {
        setAddress(position, newAddress.applyAsInt(Slot.address(slot)));
      }
    }
  }

  /** Subtracts {@code amount} from every address that is {@code from} or more. */
  default void lowerAddresses(int from, int amount) {
    replaceAddresses(address -> address < from ? address : address - amount);
  }

  /** The entry at a position below {@link #positions}, or {@link Slot#EMPTY}. */
  long slotAt(int position);

  /** The bound on positions. Each entry is at exactly one. */
  int positions();

  int size();

  /** The number of slots. The load is {@link #size} over this. */
  int capacity();

  /** Entries that found no regular place and are kept in a list, which searches have to read. */
  default int overflow() {
    return 0;
  }

  /** Whether removals have left so much behind that the owner should build a fresh table. */
  default boolean isWorn() {
    return false;
  }

  /** The off-heap bytes that the slots take. */
  default long bytes() {
    return (long) positions() * Long.BYTES;
  }

  /** Gives {@code action} every entry, in the order of their positions. */
  default void forEachSlot(LongConsumer action) {
    for (int position = 0; position < positions(); position++) {
      long slot = slotAt(position);
      if (slot != Slot.EMPTY) {
        action.accept(slot);
      }
    }
  }

  /** Writes every entry to the start of {@code target}, in the order of their positions. */
  default void copySlots(long[] target) {
    int[] count = {0};
    forEachSlot(slot -> target[count[0]++] = slot);
  }

  /**
   * Asks for the memory that a search for {@code hash} reads first. If the key's slot is among the
   * aligned four around one of those places, its record is fetched early too. It is called without
   * the lock, perhaps after {@link #close}, and so may use only final fields.
   */
  default void prefetch(int hash, Prefetcher prefetcher) {}

  /**
   * The address of the record that a search for {@code hash} will probably find, or 0. It is only
   * used to fetch that record early, so it may be wrong. It is called after {@link #prefetch},
   * likewise without the lock, and must not fail whatever it reads.
   *
   * @param scratch for this method's own use
   */
  default int guessAddress(int hash, Prefetcher scratch) {
    scratch.clear();
    prefetch(hash, scratch);
    return scratch.lowerHalfOf(hash, 0, scratch.size());
  }

  /**
   * The address of the likeliest entry that a search for {@code hash} examines in its very first
   * probe, or 0. If that is the wanted key's, the owner can count one probe and skip {@link #find}.
   * Always answering 0 is correct. Like {@link #guessAddress}, it is called without the lock and
   * must not fail whatever it reads. Its answer is used only if the table has not changed
   * meanwhile.
   */
  default int firstProbe(int hash) {
    return 0;
  }

  /** Gives the table's pages back to their pool. */
  @Override
  void close();
}
