package io.roostkv.loadgen.compare;

import static io.roostkv.common.TextTable.format;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Checks a bare table against a list of what it was given. This comes before any keyspace uses the
 * table, because a keyspace trusts the addresses that it gets back.
 */
final class ContentCheck {
  private static final int[] CAPACITIES = {2000, 50};
  private static final int ONE_REPEATED_HASH_IN = 50;

  private final SplittableRandom random = new SplittableRandom(1);
  private final ProbeMeter meter = new ProbeMeter();
  private final List<Long> held = new ArrayList<>();
  private final List<Long> removed = new ArrayList<>();
  private final Table table;
  private int lastAddress;

  private ContentCheck(Table table) {
    this.table = table;
  }

  /** Throws {@link WrongContents}, or whatever the table throws, unless it passes. */
  static void run(TableKind kind) {
    for (int capacity : CAPACITIES) {
      try (var pool = new PagePool();
          Table table = kind.create(capacity, pool)) {
        var check = new ContentCheck(table);
        int keys = (int) (capacity * kind.defaultLoadFactor());
        for (Runnable step :
            List.<Runnable>of(
                () -> check.fillTo(keys),
                check::removeAThird,
                check::changeAddresses,
                () -> check.fillTo(keys))) {
          step.run();
          check.verify();
        }
      }
    }
  }

  private void fillTo(int keys) {
    while (held.size() < keys && !table.isWorn()) {
      boolean repeats = !held.isEmpty() && random.nextInt(ONE_REPEATED_HASH_IN) == 0;
      int hash = repeats ? Slot.hash(held.get(random.nextInt(held.size()))) : random.nextInt();
      long slot = Slot.of(hash, ++lastAddress);
      table.insert(slot);
      held.add(slot);
    }
  }

  private void removeAThird() {
    for (int i = held.size() / 3; i > 0; i--) {
      long slot = held.remove(random.nextInt(held.size()));
      table.removeAt(positionOf(slot));
      removed.add(slot);
    }
  }

  private void changeAddresses() {
    held.replaceAll(
        slot -> {
          table.setAddress(positionOf(slot), ++lastAddress);
          return Slot.withAddress(slot, lastAddress);
        });
  }

  private int positionOf(long slot) {
    if (!holds(slot)) {
      throw new WrongContents("lost a key when another was changed or removed");
    }
    return meter.find(table, slot);
  }

  private boolean holds(long slot) {
    int position = meter.find(table, slot);
    return position != Table.ABSENT && table.slotAt(position) == slot;
  }

  private void verify() {
    long lost = held.stream().filter(slot -> !holds(slot)).count();
    if (lost > 0) {
      throw new WrongContents(format("lost %,d of %,d keys", lost, held.size()));
    }
    long kept = removed.stream().filter(slot -> meter.find(table, slot) != Table.ABSENT).count();
    if (kept > 0) {
      throw new WrongContents(format("still had %,d of %,d removed keys", kept, removed.size()));
    }
    if (table.size() != held.size()) {
      throw new WrongContents(format("counted %,d keys and had %,d", table.size(), held.size()));
    }
    var listed = new ArrayList<Long>();
    table.forEachSlot(listed::add);
    if (listed.size() != held.size() || !new HashSet<>(listed).containsAll(held)) {
      throw new WrongContents("listed other entries than it was given");
    }
  }
}
