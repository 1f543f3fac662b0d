package io.roostkv.loadgen.compare;

import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * Times tasks against each other. They take turns in short rounds, so that whatever slows the
 * machine down meets them all, and nothing counts until the JIT compiler has come to rest.
 */
final class Race {
  private static final long QUIET_NANOS = 200_000_000;
  private static final long LONGEST_WARM_UP_NANOS = 3_000_000_000L;
  private static final long SHORTEST_RACE_NANOS = 200_000_000;
  private static final int LEAST_ROUNDS = 6;
  // The first pass of a turn brings back the memory that the other tasks have pushed out of cache.
  private static final int PASSES_PER_TURN = 2;

  private final LongSupplier nanoClock;
  private final LongSupplier compilerWork;

  /** A race in which {@code compilerWork} grows whenever the JIT has compiled something. */
  Race(LongSupplier nanoClock, LongSupplier compilerWork) {
    this.nanoClock = nanoClock;
    this.compilerWork = compilerWork;
  }

  static Race inThisProcess() {
    CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
    boolean isWatched = compiler != null && compiler.isCompilationTimeMonitoringSupported();
    return new Race(System::nanoTime, isWatched ? compiler::getTotalCompilationTime : () -> 0);
  }

  /** The nanoseconds of each task's fastest pass, since noise can only make a pass slower. */
  long[] run(List<Runnable> tasks) {
    long[] best = new long[tasks.size()];
    if (tasks.isEmpty()) {
      return best;
    }
    warmUp(tasks);
    Arrays.fill(best, Long.MAX_VALUE);
    long start = nanoClock.getAsLong();
    for (int round = 0; round < LEAST_ROUNDS || since(start) < SHORTEST_RACE_NANOS; round++) {
      for (int turn = 0; turn < tasks.size(); turn++) {
        int task = round % 2 == 0 ? turn : tasks.size() - 1 - turn;
        for (int pass = 0; pass < PASSES_PER_TURN; pass++) {
          long before = nanoClock.getAsLong();
          tasks.get(task).run();
          best[task] = Math.min(best[task], since(before));
        }
      }
    }
    return best;
  }

  private void warmUp(List<Runnable> tasks) {
    long start = nanoClock.getAsLong();
    long quietFrom = start;
    long compiled = compilerWork.getAsLong();
    do {
      tasks.forEach(Runnable::run);
      if (compilerWork.getAsLong() != compiled) {
        compiled = compilerWork.getAsLong();
        quietFrom = nanoClock.getAsLong();
      }
    } while (since(quietFrom) < QUIET_NANOS && since(start) < LONGEST_WARM_UP_NANOS);
  }

  private long since(long nanos) {
    return nanoClock.getAsLong() - nanos;
  }
}
