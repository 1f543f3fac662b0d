package io.roostkv.loadgen.compare;

import java.util.ArrayList;
import java.util.List;

/**
 * Keeps finished trials open so that they can {@link Race} each other, and turns them into cells.
 * If they outgrow a limit on memory, those so far race at once and make room.
 */
final class Heat implements AutoCloseable {
  private static final long MOST_BYTES = 256 << 20;

  private record Entrant(int cellIndex, Trial trial) {}

  private final List<Cell> cells = new ArrayList<>();
  private final List<Entrant> waiting = new ArrayList<>();
  private long bytes;

  /** Adds a cell that has nothing to time. */
  void add(Cell cell) {
    cells.add(cell);
  }

  /** Adds a cell that lacks only its time, and takes over its trial. */
  void add(Cell cell, Trial trial) {
    waiting.add(new Entrant(cells.size(), trial));
    cells.add(cell);
    bytes += trial.bytes();
    if (bytes > MOST_BYTES) {
      race();
    }
  }

  /** All cells, in the order in which they were added. */
  List<Cell> finish() {
    race();
    return cells;
  }

  @Override
  public void close() {
    waiting.forEach(entrant -> entrant.trial.close());
    waiting.clear();
    bytes = 0;
  }

  private void race() {
    long[] nanos =
        Race.inThisProcess()
            .run(waiting.stream().<Runnable>map(entrant -> entrant.trial::repeatLookups).toList());
    for (int i = 0; i < nanos.length; i++) {
      Entrant entrant = waiting.get(i);
      Cell.Figures timed =
          entrant.trial.figures().timed((double) nanos[i] / entrant.trial.lookups());
      cells.set(entrant.cellIndex, cells.get(entrant.cellIndex).with(timed));
    }
    close();
  }
}
