package io.roostkv.server.platform;

import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;
import java.util.OptionalLong;

/** How much this JVM has allocated on its heap. */
public final class HeapAllocation {
  private HeapAllocation() {}

  /** The bytes that all threads have allocated, or empty before Java 17.0.9. */
  public static OptionalLong totalBytes() {
    try {
      // The method was added in Java 21 and backported, so the compiler's Java 17 API lacks it.
      Method total =
          Class.forName("com.sun.management.ThreadMXBean")
              .getMethod("getTotalThreadAllocatedBytes");
      long bytes = (Long) total.invoke(ManagementFactory.getThreadMXBean());
      return bytes < 0 ? OptionalLong.empty() : OptionalLong.of(bytes);
    } catch (ReflectiveOperationException e) {
      return OptionalLong.empty();
    }
  }
}
