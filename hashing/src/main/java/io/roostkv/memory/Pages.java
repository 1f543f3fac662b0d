package io.roostkv.memory;

/** The size of a page, and the arithmetic that follows from it. */
final class Pages {
  static final int PAGE_SHIFT = 12;
  static final int PAGE_BYTES = 1 << PAGE_SHIFT;
  static final int PAGE_MASK = PAGE_BYTES - 1;

  static final byte[] ZEROS = new byte[PAGE_BYTES];

  private Pages() {}

  /** The number of pages that hold {@code bytes}. */
  static int pagesFor(long bytes) {
    return (int) ((bytes + PAGE_MASK) >>> PAGE_SHIFT);
  }
}
