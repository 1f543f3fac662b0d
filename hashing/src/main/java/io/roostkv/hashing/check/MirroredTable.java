package io.roostkv.hashing.check;

import static io.roostkv.hashing.check.Violation.format;
import static io.roostkv.hashing.check.Violation.require;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.table.Lookup;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * A table beside a plain map. Every change goes to both, and any difference between them is a
 * {@link Violation}.
 *
 * <p>A table never sees a key, so an entry's address stands for its key here.
 */
final class MirroredTable implements AutoCloseable {
  private final TableKind kind;
  private final PagePool pool;
  private final Map<Integer, Integer> hashByAddress = new LinkedHashMap<>();
  private Table table;

  MirroredTable(TableKind kind, int capacity, PagePool pool) {
    this.kind = kind;
    this.pool = pool;
    table = create(capacity);
  }

  Table table() {
    return table;
  }

  int size() {
    return hashByAddress.size();
  }

  boolean uses(int address) {
    return hashByAddress.containsKey(address);
  }

  /** The entries that the table should hold. */
  List<Long> slots() {
    return hashByAddress.entrySet().stream()
        .map(entry -> Slot.of(entry.getValue(), entry.getKey()))
        .toList();
  }

  void insert(long slot) {
    table.insert(slot);
    hashByAddress.put(Slot.address(slot), Slot.hash(slot));
    requireSize("insert");
    find(slot);
  }

  void remove(long slot) {
    table.removeAt(find(slot));
    hashByAddress.remove(Slot.address(slot));
    requireSize("removeAt");
    find(slot);
  }

  /** Gives an entry an unused address, and returns its new slot. */
  long move(long slot, int address) {
    long moved = Slot.withAddress(slot, address);
    table.setAddress(find(slot), address);
    hashByAddress.remove(Slot.address(slot));
    hashByAddress.put(address, Slot.hash(slot));
    requireSize("setAddress");
    find(slot);
    find(moved);
    return moved;
  }

  void replaceAddresses(IntUnaryOperator newAddress) {
    table.replaceAddresses(newAddress);
    expectAddresses(newAddress, "replaceAddresses");
  }

  void lowerAddresses(int from, int amount) {
    table.lowerAddresses(from, amount);
    expectAddresses(address -> address < from ? address : address - amount, "lowerAddresses");
  }

  /** Copies the entries to a new table while the old one is open, as the server does. */
  void rebuild(int capacity) {
    try (Table old = table) {
      table = create(capacity);
      old.forEachSlot(table::insert);
    }
    verify("a rebuild");
  }

  /** Searches for an entry, whether it should be there or not, and returns its position. */
  int find(long slot) {
    var search = new Search(Slot.address(slot));
    int position = table.find(Slot.hash(slot), search);
    require(search.reports == 1, "find called Lookup.took %d times, not once", search.reports);
    if (!uses(search.wanted)) {
      require(position == Table.ABSENT, "find gave position %d for an absent key", position);
    } else if (position == Table.ABSENT) {
      throw new Violation(
          format(
              "find lost %s, with %,d entries in %,d slots",
              describe(slot), size(), table.capacity()));
    } else {
      require(
          position >= 0 && position < table.positions() && table.slotAt(position) == slot,
          "find gave position %d, where slotAt does not give the entry",
          position);
      require(search.probes > 0, "find reported %d probes for a hit", search.probes);
    }
    int first = table.firstProbe(Slot.hash(slot));
    require(first == 0 || uses(first), "firstProbe gave address %d, which no entry has", first);
    return position;
  }

  /** Compares every way to list the entries with the map, and searches for each entry. */
  void verify(String after) {
    requireSize(after);
    long[] walked =
        IntStream.range(0, table.positions())
            .mapToLong(table::slotAt)
            .filter(slot -> slot != Slot.EMPTY)
            .toArray();
    for (long slot : walked) {
      if (!Integer.valueOf(Slot.hash(slot)).equals(hashByAddress.get(Slot.address(slot)))) {
        throw new Violation(
            format("after %s, slotAt gives %s, which should not be there", after, describe(slot)));
      }
    }
    require(
        walked.length == size(),
        "after %s, slotAt gives %,d entries, not %,d",
        after,
        walked.length,
        size());
    slots().forEach(this::find);

    LongStream.Builder given = LongStream.builder();
    table.forEachSlot(given);
    require(Arrays.equals(walked, given.build().toArray()), "forEachSlot differs from slotAt");
    long[] copied = new long[size()];
    table.copySlots(copied);
    require(Arrays.equals(walked, copied), "copySlots differs from slotAt");
    require(
        table.overflow() >= 0 && table.overflow() <= size(),
        "overflow is %,d, with %,d entries",
        table.overflow(),
        size());
    require(table.bytes() >= 0, "bytes is %,d", table.bytes());
  }

  @Override
  public void close() {
    table.close();
  }

  private Table create(int capacity) {
    Table fresh = kind.create(capacity, pool);
    require(
        fresh.capacity() >= capacity,
        "create(%d) gave a capacity of %d",
        capacity,
        fresh.capacity());
    require(fresh.size() == 0, "a new table has a size of %d", fresh.size());
    require(!fresh.isWorn(), "a new table is worn, so it would be rebuilt for ever");
    return fresh;
  }

  private void expectAddresses(IntUnaryOperator newAddress, String after) {
    List<Long> before = slots();
    hashByAddress.clear();
    before.forEach(
        slot -> hashByAddress.put(newAddress.applyAsInt(Slot.address(slot)), Slot.hash(slot)));
    verify(after);
  }

  private void requireSize(String after) {
    require(table.size() == size(), "after %s, size is %,d, not %,d", after, table.size(), size());
  }

  private static String describe(long slot) {
    return format("the entry with hash 0x%08x and address %d", Slot.hash(slot), Slot.address(slot));
  }

  private final class Search implements Lookup {
    private final int wanted;
    private int reports;
    private int probes;

    Search(int wanted) {
      this.wanted = wanted;
    }

    @Override
    public boolean isKeyAt(int address) {
      // The server would read a record that is gone.
      require(uses(address), "find asked about address %d, which no entry has", address);
      return address == wanted;
    }

    @Override
    public void took(int probes) {
      require(probes >= 0, "find reported %d probes", probes);
      this.probes = probes;
      reports++;
    }
  }
}
