package io.roostkv.cluster.faults;

import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Lets more runs begin only while the machine has time to spare. On a machine that is overloaded,
 * calls time out and are repeated, which adds to the load until no cluster recovers.
 */
final class Admission {
  private static final int ALWAYS_ADMITTED = 3;
  private static final double MAX_CPU_LOAD = 0.85;
  private static final long SAMPLE_MILLIS = 700;

  private final OperatingSystemMXBean machine =
      ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
  private final AtomicInteger running = new AtomicInteger();

  /** Callers take turns, which also spreads out the costly starts of their clusters. */
  synchronized void enter() {
    while (running.get() > 0) {
      double load = sampleCpuLoad();
      if (load <= MAX_CPU_LOAD || running.get() < ALWAYS_ADMITTED) {
        break;
      }
    }
    running.incrementAndGet();
  }

  void leave() {
    running.decrementAndGet();
  }

  private double sampleCpuLoad() {
    machine.getCpuLoad(); // Each call measures the time since the last.
    Pause.millis(SAMPLE_MILLIS);
    return machine.getCpuLoad();
  }
}
