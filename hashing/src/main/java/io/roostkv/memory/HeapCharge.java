package io.roostkv.memory;

/**
 * The Java heap that one value uses. It counts as used memory, as the value's pages do, and so
 * makes the server evict keys or refuse writes at {@code maxmemory}.
 *
 * <p>A value calls {@link #grow} before it allocates, {@link #shrink} after it has dropped objects,
 * and {@link #release} when it is released itself. The lock that guards the value guards this too.
 */
public final class HeapCharge {
  private final PageAllocator allocator;
  private long bytes;

  public HeapCharge(PageAllocator allocator) {
    this.allocator = allocator;
  }

  /**
   * Charges for objects that the caller is about to allocate.
   *
   * @throws OutOfPagesException having charged nothing, if they do not fit the data's share of the
   *     heap
   */
  public void grow(long addedBytes) {
    assert addedBytes >= 0;
    allocator.reserveHeap(addedBytes);
    bytes += addedBytes;
  }

  public void shrink(long freedBytes) {
    assert freedBytes >= 0 && freedBytes <= bytes;
    allocator.countHeap(-freedBytes);
    bytes -= freedBytes;
  }

  /** Gives back all that is still charged. */
  public void release() {
    shrink(bytes);
  }

  public long bytes() {
    return bytes;
  }
}
