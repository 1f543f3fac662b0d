package io.roostkv.server.shard;

import static java.util.Objects.requireNonNull;

import io.roostkv.cuckoo.FlatTable;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * A segment's hash table, through all its replacements. Growing, shrinking, switching to another
 * table or family, and rekeying each build a new table beside the old one and then swap. If pages
 * run out on the way, the old table stays. A slot holds its key's hash bits, so a rebuild reads no
 * record unless the function changes.
 *
 * <p>Invariant: an empty index has no table.
 *
 * <p>Each database and each large collection has a salt: an odd number by which its tables multiply
 * every hash. Keys that crowd together in one table, such as those left after a selective deletion,
 * are then spread out in any other. Database 0 multiplies by 1, so that it shows a family and a
 * seed unchanged.
 *
 * <p>The table is audited after slow searches, after some rebuilds, and as a flooded table loses
 * keys. That suffices for large collections, which background maintenance does not visit.
 *
 * <p>{@link Segment} extends this instead of holding one, which saves every lookup a cache miss.
 */
@SuppressWarnings("ReferenceEquality") // A scheme is made once and then shared.
public abstract class SegmentIndex {
  public static final long UNSALTED = 1;

  // After a change of function, the new table is audited once it has this many entries, and at each
  // doubling. That catches a weak family before filling the table turns quadratic.
  private static final int FIRST_CHECKPOINT = 256;

  final ShardContext context;
  final SizingPolicy sizing;
  private final long salt;
  // Made by the first slow search, which most segments never see.
  private @Nullable AuditThrottle auditThrottle;
  private @Nullable Table table;
  private HashingScheme adopted;
  // The adopted scheme, or after a rekey its secret variant.
  private HashingScheme scheme;
  private int generation;
  private int size;
  private int expected;
  private int growAbove;
  private int shrinkBelow;
  private int slowAbove;
  private int countedOverflow;
  private boolean isCountedAsRekeyed;

  // What the latest audit found, and the writes and the removals among them since then.
  private @Nullable FloodEvent flood;
  private int writes;
  private int removals;
  private boolean isAuditDue;
  // The hash of the latest slow search, or in a flood of the one that led to its discovery.
  private int suspectHash;

  SegmentIndex(ShardContext context, SizingPolicy sizing, long salt) {
    this.salt = salt;
    this.context = context;
    this.sizing = sizing;
    this.adopted = context.target();
    this.scheme = adopted;
  }

  abstract byte[] keyAt(int address);

  /**
   * Called when the table's overflow changes, and when it is replaced, before the old one is freed.
   */
  void tableChanged() {}

  /** The position of the search's key, or {@link Table#ABSENT}. It is counted, and may rekey. */
  public final int find(KeyLookup lookup, Key key) {
    if (table == null) {
      return Table.ABSENT;
    }
    int position = table.find(tableHash(key), lookup);
    int probes = lookup.end(scheme.series(), position != Table.ABSENT);
    if (rekeysAfter(probes, key)) {
      return findQuietly(lookup, key);
    }
    return position;
  }

  /**
   * Reports a search for {@code key} to the flood guard, and returns whether that has rekeyed the
   * table, which moves every entry.
   */
  final boolean rekeysAfter(int probes, Key key) {
    return probes > slowAbove && rekeysAfterSlowSearch(probes, key);
  }

  /** Reports probes that may have gone into removing a flood's keys. It moves no entry. */
  final void noteProbes(long probes) {
    if (flood != null && probes > slowAbove && auditThrottle().hasPaidForReview(probes, size)) {
      isAuditDue |= removals > 0;
    }
  }

  /** Whether the latest audit may be out of date. Needs no lock. */
  public final boolean needsAudit() {
    return (writes != 0 || isAuditDue) && (flood != null || mayBeSlow());
  }

  /** Brings the verdict on the table up to date. This may move its entries. */
  public final void review() {
    boolean wasThinned = flood != null && removals > 0;
    audit();
    if (wasThinned && flood != null && !flood.searches().equals(FloodEvent.HITS)) {
      // The keys of a flood that have gone may have left tombstones, which only misses notice.
      try {
        renewTable();
        audit();
      } catch (OutOfPagesException e) {
        // The misses are slow for as long as this table stays.
      }
    }
  }

  /** Whether the table is flooded, and the guard is on. Needs no lock. */
  public final boolean needsHealing() {
    return flood != null && context.guard().isEnabled();
  }

  /** Rekeys the table if it {@link #needsHealing}, and tells whether it has. */
  public final boolean heal() {
    if (needsHealing() && needsAudit()) {
      audit();
    }
    if (!needsHealing()) {
      return false;
    }
    try {
      rekey(scheme, (int) (size * SizingPolicy.GROWTH), requireNonNull(flood));
      return true;
    } catch (OutOfPagesException e) {
      auditThrottle().reset(size); // The flooded table still works, and is tried again later.
      return false;
    }
  }

  /**
   * Does for a flooded table of a large collection what maintenance does for one of keys. Otherwise
   * it would stay flooded, and the server unhealthy, for as long as nobody used it.
   */
  public final void tendIfFlooded() {
    if (flood == null) {
      return;
    }
    try {
      applyPendingSwitch();
    } catch (OutOfPagesException e) {
      return; // The old table still works, and the next round tries again.
    }
    if (needsAudit()) {
      review();
    }
    heal();
  }

  /** See {@link Table#firstProbe}. Needs no lock. */
  public final int firstProbe(Key key) {
    Table seen = table;
    return seen == null ? 0 : seen.firstProbe(tableHash(key));
  }

  /** Like {@link #find}, but neither the metrics nor the guard hear of it. */
  public final int findQuietly(KeyLookup lookup, Key key) {
    return table == null ? Table.ABSENT : table.find(tableHash(key), lookup);
  }

  /** Makes sure that one {@link #insert} will succeed. */
  final void reserve() {
    if (size >= growAbove) {
      // An expected number is only a mean, so leave room for three standard deviations.
      rebuild(Math.max(size + 1, expected + 3 * (int) Math.sqrt(expected)), RebuildReason.GROW);
    }
  }

  /** Makes sure that this many more inserts will succeed. */
  final void makeRoomFor(int more) {
    if (size + more > growAbove) {
      rebuild(size + more, RebuildReason.GROW);
    }
  }

  /** Keeps the table large enough for {@code keys}, from the next insert on. */
  void expect(int keys) {
    expected = keys;
  }

  /**
   * Replaces the table by one with only the slots from {@code from} on.
   *
   * @throws OutOfPagesException having changed nothing
   */
  final void retain(long[] slots, int from) {
    Table fresh = newTable(scheme, slots.length - from);
    for (int i = from; i < slots.length; i++) {
      fresh.insert(slots[i]);
    }
    size = fresh.size();
    install(fresh, scheme, size, RebuildReason.GROW);
  }

  /** Adds the entry of a record that has come from a table with another function. */
  final void insertRehashed(int address) {
    insert(rehashed(address, scheme));
  }

  /**
   * Moves on to a generation that neither index has had, so that a scan of either starts again
   * here.
   */
  final void succeed(SegmentIndex other) {
    generation = Math.max(generation, other.generation) + 1;
  }

  /** The entries as they are now. Their addresses hold until the next write. */
  public final long[] slots() {
    long[] slots = new long[size];
    if (size > 0) {
      table().copySlots(slots);
    }
    return slots;
  }

  /**
   * Gives an empty index room for {@code keys}, and the function of {@code other}, so that its
   * slots fit.
   */
  final void initLike(SegmentIndex other, int keys) {
    assert salt == other.salt;
    replaceTable(other.scheme, keys, RebuildReason.GROW, false);
    adopted = other.adopted;
    generation = other.generation;
    suspectHash = other.suspectHash;
    isAuditDue = other.flood != null;
    recountRekeyed();
  }

  final void insert(long slot) {
    table().insert(slot);
    size++;
    writes++;
    recountOverflow(table().overflow());
  }

  final void insert(Key key, int address) {
    insert(Slot.of(tableHash(key), address));
  }

  final void removeAt(int position) {
    table().removeAt(position);
    size--;
    writes++;
    removals++;
    recountOverflow(table().overflow());
  }

  /** Makes whatever rebuild the last write has made worthwhile, in an index that is not empty. */
  final void resizeIfNeeded() {
    if (size < shrinkBelow && expected == 0) {
      rebuild((int) (size * SizingPolicy.GROWTH), RebuildReason.SHRINK);

    } else if (table().isWorn()) {
      rebuild(size, RebuildReason.CLEAN);
    }
    if (table().overflow() > 0 && size * SizingPolicy.GROWTH > growAbove + 1) {
      // Overflow from bad luck in a full table goes away in a larger one. Overflow from equal
      // hashes does not, but the larger table is too empty to be grown again here.
      rebuild(growAbove + 1, RebuildReason.GROW);
    }
    if (isAuditDue || isVerdictInDoubt()) {
      review();
    }
    healIfAllowed();
  }

  /** Whether the operator has chosen a scheme that this has yet to take up. Needs no lock. */
  public final boolean isPending() {
    return table != null && adopted != context.target();
  }

  final void renewTable() {
    rebuild(size, RebuildReason.CLEAN);
  }

  public final void applyPendingSwitch() {
    if (isPending()) {
      rebuild(size, RebuildReason.SWITCH);
      resizeIfNeeded();
    }
  }

  void clear() {
    swapTable(null, adopted);
    size = 0;
    growAbove = 0;
    recountOverflow(0);
    recountRekeyed();
    setFlood(null);
    auditThrottle = null;
  }

  /** Asks for the slots that a search for {@code key} reads first. Needs no lock. */
  public final void prefetchSlots(Key key, Prefetcher prefetcher) {
    Table seen = table;
    if (seen != null) {
      seen.prefetch(tableHash(key), prefetcher);
    }
  }

  /** See {@link Table#guessAddress}. Needs no lock. */
  public final int guessAddress(Key key, Prefetcher scratch) {
    Table seen = table;
    return seen == null ? 0 : seen.guessAddress(tableHash(key), scratch);
  }

  public final int size() {
    return size;
  }

  /** The table of an index that is not empty. */
  public final Table table() {
    return requireNonNull(table);
  }

  public final HashingScheme scheme() {
    return scheme;
  }

  public final boolean isRekeyed() {
    return scheme != adopted;
  }

  /** Counts the changes of function. Hashes of different generations cannot be compared. */
  public final int generation() {
    return generation;
  }

  final int tableHash(Key key) {
    return tableHash(key, scheme, salt);
  }

  static int tableHash(Key key, HashingScheme scheme, long salt) {
    return Slot.tableHash(key.hashUnder(scheme.function()) * salt);
  }

  /**
   * The table as a {@link FlatTable}, which is {@link FlatTable#NONE} if its buckets lack any
   * entry.
   */
  final long flatTable() {
    return table instanceof FlatTable.Source source && table.overflow() == 0
        ? source.flat()
        : FlatTable.NONE;
  }

  private AuditThrottle auditThrottle() {
    if (auditThrottle == null) {
      auditThrottle = new AuditThrottle();
    }
    return auditThrottle;
  }

  /** The old table is freed last, so that a reader without the lock cannot find it afterwards. */
  private void swapTable(@Nullable Table fresh, HashingScheme next) {
    Table old = table;
    table = fresh;
    scheme = next;
    tableChanged();
    if (old != null) {
      old.close();
    }
  }

  /**
   * Statistics cannot afford to visit every large collection, so the total is kept as it changes.
   * It must follow every change, because a search without the lock skips a list that it takes for
   * empty.
   */
  private void recountOverflow(int overflow) {
    if (overflow != countedOverflow) {
      context.overflow().add(overflow - countedOverflow);
      countedOverflow = overflow;
      tableChanged();
    }
  }

  /** Every rebuild also takes up the operator's latest choice. */
  private void rebuild(int keys, RebuildReason reason) {
    HashingScheme target = context.target();
    boolean sameFunction = target.function() == adopted.function();
    HashingScheme next =
        sameFunction && isRekeyed() ? context.withSecret(target, scheme.function()) : target;
    FloodEvent found =
        replaceTable(next, keys, reason, !sameFunction && context.guard().isEnabled());
    if (found != null) {
      rekey(target, keys, found);
    } else if (!sameFunction) {
      auditThrottle = null;
    }
    adopted = target;
    recountRekeyed();
  }

  private boolean rekeysAfterSlowSearch(int probes, Key key) {
    boolean hasWastedEnough = auditThrottle().raise(probes - slowAbove, size);
    if (flood == null) {
      suspectHash = tableHash(key);
      if (hasWastedEnough || probes > new FloodAudit(table(), scheme, size).longestTolerated()) {
        audit();
      }
    } else {
      noteProbes(probes);
    }
    return healIfAllowed();
  }

  private void audit() {
    setFlood(mayBeSlow() ? context.guard().audit(table(), scheme, size, suspectHash) : null);
  }

  private boolean healIfAllowed() {
    return needsHealing() && auditThrottle().allowsRekey(size) && heal();
  }

  /** A flat table reads at most two buckets, so only its overflow list can make it slow. */
  private boolean mayBeSlow() {
    return size > 0 && (countedOverflow > 0 || !(table instanceof FlatTable.Source));
  }

  /**
   * Whether writes may have overturned the latest verdict. Outside an overflow list, it takes more
   * than about the square root of a table's keys to flood it, and so to end a flood.
   */
  private boolean isVerdictInDoubt() {
    if (flood == null) {
      return countedOverflow > 0 && FloodAudit.overflowsTooMuch(table());
    }
    return 4L * removals * removals >= size
        || (countedOverflow < flood.overflow() && !FloodAudit.overflowsTooMuch(table()));
  }

  private void setFlood(@Nullable FloodEvent verdict) {
    if ((verdict == null) != (flood == null)) {
      context.guard().countFlooded(verdict == null ? -1 : 1);
    }
    flood = verdict;
    isAuditDue = false;
    writes = 0;
    removals = 0;
  }

  private void recountRekeyed() {
    if (isRekeyed() != isCountedAsRekeyed) {
      isCountedAsRekeyed = isRekeyed();
      context.guard().countRekeyed(isCountedAsRekeyed ? 1 : -1);
    }
  }

  private void rekey(HashingScheme flooded, int keys, FloodEvent evidence) {
    replaceTable(
        context.withSecret(flooded, context.guard().drawSecret()),
        keys,
        RebuildReason.REKEY,
        false);
    auditThrottle().reset(size);
    setFlood(null);
    recountRekeyed();
    context.guard().record(evidence);
  }

  /** Swaps in a table for {@code keys}. If it is {@code audited} and floods, this gives up. */
  private @Nullable FloodEvent replaceTable(
      HashingScheme next, int keys, RebuildReason reason, boolean audited) {
    Table fresh = newTable(next, keys);
    FloodEvent found = fill(fresh, next, audited);
    if (found == null) {
      install(fresh, next, keys, reason);
    } else {
      fresh.close();
    }
    return found;
  }

  private Table newTable(HashingScheme next, int keys) {
    return next.table()
        .create(sizing.capacityFor(keys, next.loadFactor()), new PagePool(context.pool()));
  }

  private void install(Table fresh, HashingScheme next, int keys, RebuildReason reason) {
    if (table != null) {
      context.rebuilt(reason);
    }
    // No search has tried the new layout. A table that only grows is audited at each doubling.
    isAuditDue |= flood != null || next != scheme || writes > size / 2;
    generation += next.function() == scheme.function() ? 0 : 1;
    swapTable(fresh, next);
    growAbove = (int) (fresh.capacity() * next.loadFactor());
    shrinkBelow = keys < SizingPolicy.MIN_KEYS_TO_SHRINK ? 0 : keys / 2;
    slowAbove = FloodAudit.allowance(next);
    recountOverflow(fresh.overflow());
  }

  private @Nullable FloodEvent fill(Table fresh, HashingScheme next, boolean audited) {
    boolean rehash = next.function() != scheme.function();
    if (!rehash && !audited && size > 0) {
      // Growing makes no garbage, so that filling a server seldom wakes the collector.
      table().forEachSlot(fresh::insert);
      return null;
    }
    int checkpoint = audited ? FIRST_CHECKPOINT : Integer.MAX_VALUE;
    for (long slot : slots()) {
      fresh.insert(rehash ? rehashed(Slot.address(slot), next) : slot);
      // Only up to half full, where no table is near a load limit that would look like a flood.
      if (checkpoint <= size / 2 && fresh.size() == checkpoint) {
        checkpoint *= 2;
        FloodEvent found = context.guard().audit(fresh, next, size, suspectHash);
        if (found != null) {
          return found;
        }
      }
    }
    return null;
  }

  private long rehashed(int address, HashingScheme under) {
    return Slot.of(Slot.tableHash(under.function().hash(keyAt(address)) * salt), address);
  }
}
