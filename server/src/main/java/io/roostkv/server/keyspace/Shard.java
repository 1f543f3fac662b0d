package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.Lookup;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * One fixed-capacity table and the records that it points to.
 *
 * <p>A shard is small, so it is never adjusted bit by bit: growing, shrinking and compacting each
 * build a replacement beside the old and then swap. If pages run out on the way, the old stays.
 *
 * <p>Invariant: the table has one slot for each live record. An empty shard has no table and owns
 * no page.
 *
 * <p>Every method needs the shard's lock, except those that say otherwise.
 */
final class Shard {
  private final ShardContext context;
  private final Sizing sizing;
  private final Records records;
  private final Scheme scheme;
  private @Nullable Table table;
  private int size;
  private int growAbove;
  private int shrinkBelow;

  Shard(ShardContext context, Sizing sizing) {
    this.context = context;
    this.sizing = sizing;
    this.records = new Records(context.pool());
    this.scheme = context.scheme();
  }

  /** The position of the search's key, or {@link Table#ABSENT}. */
  int find(Search search, Key key) {
    if (table == null) {
      return Table.ABSENT;
    }
    int position = table.find(key.tableHash(scheme.function()), search.begin(key, records));
    search.end(scheme.series(), position != Table.ABSENT);
    return position;
  }

  /** Adds a key that is absent. */
  void add(Key key, Draft draft) {
    if (size >= growAbove) {
      resize(size + 1, Rebuild.GROW);
    }
    int address;
    try {
      address = records.add(key, draft);
    } catch (OutOfPagesException e) {
      tidy();
      throw e;
    }
    table().insert(Slot.of(key.tableHash(scheme.function()), address));
    size++;
    tidy();
  }

  void replace(int position, RecordView old, Key key, Draft draft) {
    int address = records.replace(old, key, draft);
    if (address != old.address()) {
      table().setAddress(position, address);
    }
    tidy();
  }

  /** Removes a key, and releases its out-of-line value unless that is {@code survivor}. */
  void remove(int position, RecordView record, @Nullable OutOfLine survivor) {
    unlink(position, record, survivor);
    tidy();
  }

  /** Removes every expired key, and returns how many there were. */
  int sweep(long nowMillis) {
    var record = new RecordView();
    var expired = LongStream.builder();
    long earliest = Long.MAX_VALUE;
    for (long slot : slots()) {
      if (records.view(Slot.address(slot), record).isExpired(nowMillis)) {
        expired.add(slot);
      } else if (record.hasDeadline()) {
        earliest = Math.min(earliest, record.deadlineMillis());
      }
    }
    int before = size;
    expired
        .build()
        .forEach(slot -> unlink(positionOf(slot), records.view(Slot.address(slot), record), null));
    records.deadlines().correctEarliest(earliest);
    tidy();
    return before - size;
  }

  void clear() {
    if (table != null) {
      table.close();
    }
    table = null;
    records.clear();
    size = 0;
    growAbove = 0;
  }

  /** Shows {@code visitor} the records whose table hash, unsigned, is in {@code [from, to)}. */
  void forEachInRange(long from, long to, Consumer<RecordView> visitor) {
    var record = new RecordView();
    for (int position = 0; table != null && position < table.positions(); position++) {
      long slot = table.slotAt(position);
      long hash = Integer.toUnsignedLong(Slot.hash(slot));
      if (hash >= from && hash < to && slot != Slot.EMPTY) {
        visitor.accept(records.view(Slot.address(slot), record));
      }
    }
  }

  /** A uniformly chosen record of a shard that is not empty. */
  RecordView randomRecord(RandomGenerator random) {
    long slot;
    do {
      // A table is never far emptier than its load factor, so this ends after a few draws.
      slot = table().slotAt(random.nextInt(table().positions()));
    } while (slot == Slot.EMPTY);
    return records.view(Slot.address(slot), new RecordView());
  }

  /** Asks for the slots that a search for {@code key} reads. Needs no lock. */
  void prefetchSlots(Key key, Prefetcher prefetcher) {
    Table seen = table;
    if (seen != null) {
      seen.prefetch(key.tableHash(scheme.function()), prefetcher);
    }
  }

  /** A guess at the address of the key's record, or 0. Needs no lock. */
  int peek(Key key) {
    Table seen = table;
    return seen == null ? 0 : seen.peek(key.tableHash(scheme.function()));
  }

  int size() {
    return size;
  }

  int capacity() {
    return table == null ? 0 : table.capacity();
  }

  Records records() {
    return records;
  }

  private Table table() {
    return requireNonNull(table);
  }

  private void unlink(int position, RecordView record, @Nullable OutOfLine survivor) {
    records.remove(record, survivor);
    table().removeAt(position);
    size--;
  }

  /** Makes whatever rebuild the last write has made worthwhile. */
  private void tidy() {
    try {
      if (size == 0) {
        clear();
        return;
      }
      if (size < shrinkBelow) {
        resize((int) (size * Sizing.GROWTH), Rebuild.SHRINK);
      } else if (table().overflow() > 0 && size * Sizing.GROWTH > growAbove + 1) {
        // Bad luck in a full table is cured by the next rung. Equal hashes are not, and the load
        // on that rung is too low to come here again.
        resize(growAbove + 1, Rebuild.GROW);
      }
      if (sizing.isWorthCompacting(records.garbageBytes(), records.liveBytes())) {
        records.compact(table());
        context.rebuilt(Rebuild.COMPACT);
      }
    } catch (OutOfPagesException e) {
      // The write itself succeeded, and the next one tries again.
    }
  }

  private void resize(int keys, Rebuild reason) {
    Table fresh =
        scheme.table().create(sizing.capacityFor(keys, scheme.loadFactor()), context.pool());
    Table old = table;
    if (old != null) {
      for (int position = 0; position < old.positions(); position++) {
        long slot = old.slotAt(position);
        if (slot != Slot.EMPTY) {
          fresh.insert(slot);
        }
      }
      old.close();
      context.rebuilt(reason);
    }
    table = fresh;
    growAbove = (int) (fresh.capacity() * scheme.loadFactor());
    shrinkBelow = keys < Sizing.FEWEST_KEYS_TO_SHRINK ? 0 : keys / 2;
  }

  private long[] slots() {
    return table == null
        ? new long[0]
        : IntStream.range(0, table.positions())
            .mapToLong(table::slotAt)
            .filter(slot -> slot != Slot.EMPTY)
            .toArray();
  }

  private int positionOf(long slot) {
    return table().find(Slot.hash(slot), new ByAddress(Slot.address(slot)));
  }

  /** Finds an entry again after removals have moved it. No client waits, so it is not counted. */
  private record ByAddress(int wanted) implements Lookup {
    @Override
    public boolean isKeyAt(int address) {
      return address == wanted;
    }

    @Override
    public void took(int probes) {}
  }
}
