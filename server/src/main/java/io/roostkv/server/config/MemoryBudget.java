package io.roostkv.server.config;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;

/**
 * Divides up the memory of a machine or container, so that running out causes an OOM error reply
 * and does not kill the process. The heap, the clients' buffers and the data must all fit when each
 * is full.
 *
 * @param directBytes what the JVM allows off the heap
 */
public record MemoryBudget(long machineBytes, long heapBytes, long directBytes) {
  // Compiled code, classes and threads' stacks.
  private static final long JVM_BYTES = 80 << 20;
  // The rest is for the kernel's socket buffers and page tables.
  private static final double USABLE_SHARE = 0.95;
  private static final double POOL_SHARE = 0.85;
  private static final long IDLE_PROCESS_BYTES = 128 << 20;
  // The rest is left to Netty, which needs direct buffers even to send a refusal.
  private static final double SHARE_OF_DIRECT = 0.75;
  private static final long IDLE_HEAP_BYTES = 8 << 20;
  private static final double DATA_SHARE_OF_HEAP = 0.8;
  private static final long MIN_BYTES = 8 << 20;

  public static final MemoryBudget OF_THIS_PROCESS = measure();

  /**
   * The most that data can ever take, which is with the heap and the buffers nearly empty. Loading
   * may go up to this, and {@code maxmemory} may not be above it.
   */
  public long poolBytes() {
    double bytes =
        Math.min(
            (double) machineBytes * POOL_SHARE - IDLE_PROCESS_BYTES,
            (double) directBytes * SHARE_OF_DIRECT);
    return Math.max(MIN_BYTES, (long) bytes);
  }

  /**
   * The limit on data when {@code maxmemory} is not set: what the heap and the buffers leave. A
   * program that embeds the server may have a heap that leaves nothing, so this is at least a
   * quarter of the machine.
   */
  public long dataBytes() {
    return Math.min(poolBytes(), Math.max(machineBytes / 4, -excessBytes(0, clientBytes())));
  }

  /** The most heap that the objects which hold the data's pages can ever take. */
  public long dataHeapBytes() {
    return Math.max(
        heapBytes / 8, (long) ((double) (heapBytes - IDLE_HEAP_BYTES) * DATA_SHARE_OF_HEAP));
  }

  /** The default for all clients' buffers together. Their replies are off the heap. */
  long clientBytes() {
    return Math.min(machineBytes / 8, directBytes / 5);
  }

  /** The limit on the part of clients' buffers that is on the heap, such as their input. */
  public long clientHeapBytes() {
    return heapBytes / 2;
  }

  /** The default for a script's values, which are off the heap. */
  long scriptBytes() {
    return Math.max(MIN_BYTES, Math.min(machineBytes / 32, 256 << 20));
  }

  /** The most that clients' buffers can ever take. */
  long mostClientBytes() {
    return Math.min(machineBytes, heapBytes + Math.min(machineBytes, directBytes));
  }

  /**
   * The largest output buffer that one replica may have. While the replica loads its snapshot, that
   * buffer is on the heap.
   */
  public long mostReplicaBytes() {
    return heapBytes / 2;
  }

  /** By how much these budgets and a full heap overrun the machine. It is negative if they fit. */
  long excessBytes(long dataBytes, long clientBytes) {
    return JVM_BYTES
        + heapBytes
        + dataBytes
        + clientBytes
        - (long) ((double) machineBytes * USABLE_SHARE);
  }

  private static MemoryBudget measure() {
    long heap = Runtime.getRuntime().maxMemory();
    HotSpotDiagnosticMXBean hotSpot =
        ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
    long direct =
        hotSpot == null ? 0 : Long.parseLong(hotSpot.getVMOption("MaxDirectMemorySize").getValue());
    return new MemoryBudget(
        ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize(),
        heap,
        direct > 0 ? direct : heap);
  }
}
