package io.roostkv.memory;

/** The sizes of a page and of a cache line, and the arithmetic that follows from them. */
final class Pages {
  static final int PAGE_SHIFT = 12;
  static final int PAGE_BYTES = 1 << PAGE_SHIFT;
  static final int PAGE_MASK = PAGE_BYTES - 1;
  static final int LINE_SHIFT = 6;
  static final int LINE_BYTES = 1 << LINE_SHIFT;
  static final byte[] ZEROS = new byte[PAGE_BYTES];

  private Pages() {}

  /** The number of pages that hold {@code bytes}. */
  static int pagesFor(long bytes) {
    return (int) ((bytes + PAGE_MASK) >>> PAGE_SHIFT);
  }

  /** The number of lines that hold {@code bytes}. */
  static int linesFor(long bytes) {
    return (int) ((bytes + LINE_BYTES - 1) >>> LINE_SHIFT);
  }
}
