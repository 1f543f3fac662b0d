package io.roostkv.memory;

import static org.junit.jupiter.api.Assertions.assertInstanceOf;

/** Measures work by its accesses to pages, which unlike time are the same in every run. */
public final class Accesses {
  private Accesses() {}

  /** The accesses to pages that all threads make while {@code work} runs. */
  public static long during(Runnable work) {
    assertInstanceOf(CountingMemory.class, Memory.OFF_HEAP, "the service must be registered");
    return CountingMemory.accessesDuring(work);
  }
}
