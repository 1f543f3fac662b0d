package io.roostkv.hashing.memory;

import io.roostkv.memory.PageAllocator;

/** A thread-safe pool of 4 KiB off-heap pages, from which tables and sketches take their memory. */
public final class PagePool implements AutoCloseable {
  public static final int PAGE_BYTES = PageAllocator.PAGE_BYTES;

  private final PageAllocator allocator;

  /** A pool that grows until the JVM or the system refuses. */
  public PagePool() {
    this(new PageAllocator());
  }

  /** A pool that lends at most {@code limitBytes} at a time. */
  public PagePool(long limitBytes) {
    this(new PageAllocator(limitBytes));
  }

  /** For the server only, whose tables share the allocator that holds its keys and values. */
  public PagePool(PageAllocator allocator) {
    this.allocator = allocator;
  }

  /** For Roost's own tables only. The allocator is internal, and may change in any release. */
  public PageAllocator allocator() {
    return allocator;
  }

  /** The bytes that are on loan. */
  public long usedBytes() {
    return allocator.usedBytes();
  }

  /** Bytes taken from the system, on loan or not. */
  public long allocatedBytes() {
    return allocator.allocatedBytes();
  }

  /** The most that it lends. This drops to what it has if the JVM or the system refuses more. */
  public long limitBytes() {
    return allocator.limitBytes();
  }

  /** Gives all memory back to the system. No thread may touch a page afterwards. */
  @Override
  public void close() {
    allocator.close();
  }
}
