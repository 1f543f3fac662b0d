package io.roostkv.server.type.vector;

import static java.util.Objects.requireNonNull;

import io.roostkv.memory.HeapCharge;
import io.roostkv.memory.PageAllocator;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes a change of many records all or nothing. Any write can run out of pages, because it may
 * have to copy a chunk that a view shares. Taking a write back cannot, as that copy has been made.
 *
 * <p>A long log counts as the data's heap, so a huge change is refused before it exhausts the heap.
 * A step must therefore be added before the write that it takes back.
 */
final class UndoLog {
  private static final int STEP_HEAP_BYTES = 48;
  private static final int UNCHARGED_HEAP_BYTES = 1 << 20;

  private final HeapCharge charge;
  private @Nullable List<Runnable> steps;
  private long unchargedBytes;

  UndoLog(PageAllocator pool) {
    charge = new HeapCharge(pool);
  }

  /** False while a set is being loaded, which is dropped as a whole if that fails. */
  boolean isRecording() {
    return steps != null;
  }

  void add(Runnable step) {
    if (steps != null) {
      reserve(STEP_HEAP_BYTES);
      steps.add(step);
    }
  }

  /** Accounts for heap that the next step will hold, or throws if there is no room for it. */
  void reserve(int bytes) {
    unchargedBytes += bytes;
    if (unchargedBytes > UNCHARGED_HEAP_BYTES) {
      charge.grow(unchargedBytes);
      unchargedBytes = 0;
    }
  }

  void begin() {
    assert steps == null;
    steps = new ArrayList<>();
    unchargedBytes = 0;
  }

  void commit() {
    steps = null;
  }

  /** Takes back the writes since {@link #begin}, unless they have been committed. */
  void end() {
    List<Runnable> taken = steps;
    steps = null;
    for (int step = taken == null ? -1 : taken.size() - 1; step >= 0; step--) {
      requireNonNull(taken).get(step).run();
    }
    if (charge.bytes() > 0) {
      charge.release();
    }
  }
}
