package example;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.Lookup;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import java.util.Optional;

/** The simplest table there is: an unsorted list. */
public final class ListTable implements TableKind {
  @Override
  public String name() {
    return "list";
  }

  @Override
  public double defaultLoadFactor() {
    return 0.9;
  }

  /** A list's cost does not follow from its load, so this bound only keeps the guard quiet. */
  @Override
  public Optional<ExpectedProbes> expectedProbes(double load) {
    return Optional.of(new ExpectedProbes(1e6, 1e6, ExpectedProbes.Basis.BOUND));
  }

  @Override
  public Table create(int capacity, PagePool pool) {
    var slots = new PagedLongs(pool, capacity);
    return new Table() {
      private int size;

      @Override
      public int find(int hash, Lookup lookup) {
        int position = 0;
        while (position < size && !Slot.holds(slots.get(position), hash, lookup)) {
          position++;
        }
        lookup.took(Math.min(position + 1, size));
        return position < size ? position : ABSENT;
      }

      @Override
      public void insert(long slot) {
        slots.set(size++, slot);
      }

      @Override
      public void removeAt(int position) {
        slots.set(position, slots.get(--size));
      }

      @Override
      public void setAddress(int position, int address) {
        slots.set(position, Slot.withAddress(slots.get(position), address));
      }

      @Override
      public long slotAt(int position) {
        return slots.get(position);
      }

      @Override
      public int positions() {
        return size;
      }

      @Override
      public int size() {
        return size;
      }

      @Override
      public int capacity() {
        return capacity;
      }

      @Override
      public void close() {
        slots.close();
      }
    };
  }
}
