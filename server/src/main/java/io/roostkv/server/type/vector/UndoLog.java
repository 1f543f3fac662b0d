package io.roostkv.server.type.vector;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes a change of many records all or nothing. Any write can run out of pages, because it may
 * have to copy a chunk that a view shares. Taking a write back cannot, as that copy has been made.
 */
final class UndoLog {
  private @Nullable List<Runnable> steps;

  /** False while a set is being loaded, which is dropped as a whole if that fails. */
  boolean isRecording() {
    return steps != null;
  }

  void add(Runnable step) {
    if (steps != null) {
      steps.add(step);
    }
  }

  void begin() {
    assert steps == null;
    steps = new ArrayList<>();
  }

  void commit() {
    steps = null;
  }

  /** Takes back the writes since {@link #begin}, unless they have been committed. */
  void rollBack() {
    List<Runnable> taken = steps;
    steps = null;
    for (int step = taken == null ? -1 : taken.size() - 1; step >= 0; step--) {
      requireNonNull(taken).get(step).run();
    }
  }
}
