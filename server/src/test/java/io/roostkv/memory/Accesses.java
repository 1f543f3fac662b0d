package io.roostkv.memory;

/** Opens {@link CountingMemory} to the server's tests, without making it public. */
public final class Accesses {
  private Accesses() {}

  /** The accesses to pages that all threads make while {@code work} runs. */
  public static long during(Runnable work) {
    return CountingMemory.accessesDuring(work);
  }
}
