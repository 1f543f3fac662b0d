package io.roostkv.server.shard;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A segment's out-of-line values. A record refers to one by its handle, which is an index into this
 * table.
 */
final class HandleTable {
  private static final long MAX_RELOCATED_BYTES = 4 << 20;

  private final List<@Nullable OutOfLineValue> values = new ArrayList<>();
  private final BitSet taken = new BitSet(0);

  int add(OutOfLineValue value) {
    int handle = taken.nextClearBit(0);
    taken.set(handle);
    if (handle == values.size()) {
      values.add(value);
    } else {
      values.set(handle, value);
    }
    return handle;
  }

  OutOfLineValue get(int handle) {
    return requireNonNull(values.get(handle));
  }

  OutOfLineValue remove(int handle) {
    taken.clear(handle);
    return requireNonNull(values.set(handle, null));
  }

  long bytes() {
    return taken.stream().mapToLong(handle -> get(handle).bytes()).sum();
  }

  /** Visits every value, and returns their number. */
  int forEach(Consumer<OutOfLineValue> visitor) {
    taken.stream().forEach(handle -> visitor.accept(get(handle)));
    return taken.cardinality();
  }

  /** Replaces each value by a copy in fresh pages, unless copying it would be a long pause. */
  void relocate() {
    taken.stream()
        .filter(handle -> get(handle).bytes() <= MAX_RELOCATED_BYTES)
        .forEach(handle -> requireNonNull(values.set(handle, get(handle).copy())).release());
  }

  void releaseAll() {
    taken.stream().forEach(handle -> get(handle).release());
  }
}
