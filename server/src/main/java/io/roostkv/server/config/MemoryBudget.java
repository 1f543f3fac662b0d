package io.roostkv.server.config;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;

/**
 * How much memory data may take, so that running out is a refusal and not the end of the process.
 */
public final class MemoryBudget {
  // The JVM, its heap and the connections' buffers.
  private static final long PROCESS_BYTES = 128 << 20;
  private static final double SHARE_OF_MACHINE = 0.85;
  // The rest is left to Netty, which needs direct buffers even to send a refusal.
  private static final double SHARE_OF_DIRECT = 0.75;
  private static final long LEAST_BYTES = 8 << 20;

  private MemoryBudget() {}

  /** The least of what the machine or container has, and what the JVM allows off the heap. */
  public static long offHeapBytes() {
    long machine =
        ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
    double bytes =
        Math.min(
            (double) machine * SHARE_OF_MACHINE - PROCESS_BYTES,
            (double) maxDirectBytes() * SHARE_OF_DIRECT);
    return Math.max(LEAST_BYTES, (long) bytes);
  }

  /** What all clients' buffers may take together. Input is on the heap and output off it. */
  static long clientBytes() {
    long machine =
        ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
    return Math.min(
        machine / 8, Math.min(Runtime.getRuntime().maxMemory() / 2, maxDirectBytes() / 5));
  }

  private static long maxDirectBytes() {
    HotSpotDiagnosticMXBean hotSpot =
        ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
    long stated =
        hotSpot == null ? 0 : Long.parseLong(hotSpot.getVMOption("MaxDirectMemorySize").getValue());
    return stated > 0 ? stated : Runtime.getRuntime().maxMemory();
  }
}
