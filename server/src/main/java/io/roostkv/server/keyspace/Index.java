package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * The table of a shard, through all its replacements: growing, shrinking, switching and rekeying
 * each build a new one beside the old and then swap. If pages run out on the way, the old stays.
 *
 * <p>Invariant: an empty index has no table.
 *
 * <p>Each database and each large collection has a salt: an odd number by which its tables multiply
 * every hash. Keys that crowd together in one, such as those that are left after a selective
 * deletion, are then spread out in any other. Database 0 multiplies by 1, so that a family is seen
 * there as it is, and as its seed says.
 *
 * <p>{@link Shard} extends this instead of holding one, which saves every lookup a cache miss.
 * Every method needs the shard's lock, except those that say otherwise.
 */
@SuppressWarnings("ReferenceEquality") // A scheme is made once and then shared.
abstract class Index {
  static final long UNSALTED = 1;

  // A switch to a weak family is audited from here on, before filling the table turns quadratic.
  private static final int FIRST_CHECKPOINT = 256;

  final ShardContext context;
  final Sizing sizing;
  private final long salt;
  private final Suspicion suspicion = new Suspicion();
  private @Nullable Table table;
  private Scheme adopted;
  // The adopted scheme, or after a rekey its secret variant.
  private Scheme scheme;
  private int generation;
  private int size;
  private int growAbove;
  private int shrinkBelow;
  private int slowAbove;
  private int countedOverflow;

  Index(ShardContext context, Sizing sizing, long salt) {
    this.salt = salt;
    this.context = context;
    this.sizing = sizing;
    this.adopted = context.target();
    this.scheme = adopted;
  }

  abstract byte[] keyAt(int address);

  /** The position of the search's key, or {@link Table#ABSENT}. It is counted, and may rekey. */
  final int find(Search search, Key key) {
    if (table == null) {
      return Table.ABSENT;
    }
    int position = table.find(tableHash(key), search);
    int probes = search.end(scheme.series(), position != Table.ABSENT);
    if (probes > slowAbove && suspicion.raise(probes - slowAbove, size) && rekeyIfFlooded()) {
      return findQuietly(search, key);
    }
    return position;
  }

  /** Like {@link #find}, but neither the metrics nor the guard hear of it. */
  final int findQuietly(Search search, Key key) {
    return table == null ? Table.ABSENT : table.find(tableHash(key), search);
  }

  /** Makes sure that one {@link #insert} will succeed. */
  final void reserve() {
    if (size >= growAbove) {
      rebuild(size + 1, Rebuild.GROW);
    }
  }

  /**
   * Gives an empty index room for {@code keys}, and the function of {@code other}, so that its
   * slots fit.
   */
  final void imitate(Index other, int keys) {
    assert salt == other.salt;
    replaceTable(other.scheme, keys, Rebuild.GROW, false);
    adopted = other.adopted;
    generation = other.generation;
  }

  final void insert(long slot) {
    table().insert(slot);
    size++;
  }

  final void insert(Key key, int address) {
    insert(Slot.of(tableHash(key), address));
  }

  final void removeAt(int position) {
    table().removeAt(position);
    size--;
  }

  /** Makes whatever rebuild the last write has made worthwhile, in an index that is not empty. */
  final void refit() {
    if (size < shrinkBelow) {
      rebuild((int) (size * Sizing.GROWTH), Rebuild.SHRINK);

    } else if (table().isWorn()) {
      rebuild(size, Rebuild.CLEAN);
    }
    if (table().overflow() > 0) {
      if (size * Sizing.GROWTH > growAbove + 1) {
        // Bad luck in a full table is cured by the next rung. Equal hashes are not, and the load
        // on that rung is too low to come here again.
        rebuild(growAbove + 1, Rebuild.GROW);
      }
      if (FloodGuard.overflowsTooMuch(table()) && suspicion.allowsRekey(size)) {
        rekeyIfFlooded();
      }
    }
    recountOverflow(table().overflow());
  }

  /** Whether the operator has chosen a scheme that this has yet to take up. Needs no lock. */
  final boolean isPending() {
    return table != null && adopted != context.target();
  }

  final void renewTable() {
    rebuild(size, Rebuild.CLEAN);
  }

  final void catchUp() {
    if (isPending()) {
      rebuild(size, Rebuild.SWITCH);
      refit();
    }
  }

  void clear() {
    if (table != null) {
      table.close();
    }
    table = null;
    scheme = adopted;
    size = 0;
    growAbove = 0;
    recountOverflow(0);
    suspicion.reset(0);
  }

  /** Asks for the slots that a search for {@code key} reads, and gives its hash. Needs no lock. */
  final int prefetchSlots(Key key, Prefetcher prefetcher) {
    Table seen = table;
    if (seen == null) {
      return 0;
    }
    int hash = tableHash(key);
    seen.prefetch(hash, prefetcher);
    return hash;
  }

  final int size() {
    return size;
  }

  /** The table of an index that is not empty. */
  final Table table() {
    return requireNonNull(table);
  }

  final Scheme scheme() {
    return scheme;
  }

  final boolean isRekeyed() {
    return scheme != adopted;
  }

  /** Counts the changes of function. Hashes of different generations cannot be compared. */
  final int generation() {
    return generation;
  }

  private int tableHash(Key key) {
    return Slot.tableHash(key.hashUnder(scheme.function()) * salt);
  }

  /** A census cannot afford to visit every large collection, so the total is kept as it changes. */
  private void recountOverflow(int overflow) {
    if (overflow != countedOverflow) {
      context.overflow().add(overflow - countedOverflow);
      countedOverflow = overflow;
    }
  }

  /** Every rebuild also takes up the operator's latest choice. */
  private void rebuild(int keys, Rebuild reason) {
    Scheme target = context.target();
    boolean sameFunction = target.function() == adopted.function();
    Scheme next =
        sameFunction && isRekeyed() ? context.withSecret(target, scheme.function()) : target;
    Flood flood = replaceTable(next, keys, reason, !sameFunction);
    if (flood != null) {
      rekey(target, keys, flood);
    } else if (!sameFunction) {
      suspicion.reset(0);
    }
    adopted = target;
  }

  private boolean rekeyIfFlooded() {
    Flood flood = context.guard().audit(table(), scheme, size);
    try {
      if (flood != null) {
        rekey(scheme, (int) (size * Sizing.GROWTH), flood);
      }
      return flood != null;
    } catch (OutOfPagesException e) {
      suspicion.reset(size); // The flooded table still works, and a later audit tries again.
      return false;
    }
  }

  private void rekey(Scheme flooded, int keys, Flood flood) {
    replaceTable(
        context.withSecret(flooded, context.guard().drawSecret()), keys, Rebuild.REKEY, false);
    suspicion.reset(size);
    context.guard().record(flood);
  }

  /** Swaps in a table for {@code keys}. If it is {@code audited} and floods, this gives up. */
  private @Nullable Flood replaceTable(Scheme next, int keys, Rebuild reason, boolean audited) {
    Table fresh = next.table().create(sizing.capacityFor(keys, next.loadFactor()), context.pool());
    Table old = table;
    if (old != null) {
      Flood flood = copy(old, fresh, next, audited);
      if (flood != null) {
        fresh.close();
        return flood;
      }
      old.close();
      context.rebuilt(reason);
    }
    generation += next.function() == scheme.function() ? 0 : 1;
    scheme = next;
    table = fresh;
    growAbove = (int) (fresh.capacity() * next.loadFactor());
    shrinkBelow = keys < Sizing.FEWEST_KEYS_TO_SHRINK ? 0 : keys / 2;
    slowAbove = FloodGuard.allowance(next);
    recountOverflow(fresh.overflow());
    return null;
  }

  private @Nullable Flood copy(Table old, Table fresh, Scheme next, boolean audited) {
    boolean rehash = next.function() != scheme.function();
    int checkpoint = audited ? FIRST_CHECKPOINT : Integer.MAX_VALUE;
    for (int position = 0, end = old.positions(); position < end; position++) {
      long slot = old.slotAt(position);
      if (slot == Slot.EMPTY) {
        continue;
      }
      int address = Slot.address(slot);
      fresh.insert(
          rehash
              ? Slot.of(Slot.tableHash(next.function().hash(keyAt(address)) * salt), address)
              : slot);
      // Only up to half full, where no table is near a load limit that would look like a flood.
      if (checkpoint <= size / 2 && fresh.size() == checkpoint) {
        checkpoint *= 2;
        Flood flood = context.guard().audit(fresh, next, size);
        if (flood != null) {
          return flood;
        }
      }
    }
    return null;
  }
}
