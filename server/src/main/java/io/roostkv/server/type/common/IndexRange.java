package io.roostkv.server.type.common;

/** Some consecutive elements of a list or a sorted set. */
public record IndexRange(long from, long count) {
  /**
   * The elements from {@code start} to {@code stop}, inclusive, where a negative index counts from
   * the end.
   */
  public static IndexRange of(long start, long stop, long size) {
    long from = Math.min(size, Math.max(0, start < 0 ? size + start : start));
    long last = Math.min(size - 1, stop < 0 ? size + stop : stop);
    return new IndexRange(from, last < from ? 0 : last - from + 1);
  }

  /** The elements from one index up to another, exclusive. */
  public static IndexRange between(long from, long to) {
    return new IndexRange(from, Math.max(0, to - from));
  }

  public long end() {
    return from + count;
  }

  /** The index at which a walk over this range starts. */
  public long first(boolean backwards) {
    return backwards ? end() - 1 : from;
  }

  /**
   * The part of this range that LIMIT selects. A negative {@code most} is no limit, and a negative
   * offset leaves nothing.
   */
  public IndexRange limit(long offset, long most, boolean backwards) {
    long skipped = offset < 0 ? count : Math.min(offset, count);
    long kept = most < 0 ? count - skipped : Math.min(most, count - skipped);
    return new IndexRange(backwards ? end() - skipped - kept : from + skipped, kept);
  }
}
