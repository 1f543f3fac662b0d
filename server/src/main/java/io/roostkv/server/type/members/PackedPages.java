package io.roostkv.server.type.members;

import io.roostkv.memory.ByteSource;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RefCount;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The bytes of a packed hash that is too long for a record. Redis packs up to 512 fields with 64
 * bytes each of name and value, and a hash table of those would take more memory than it does.
 *
 * <p>A snapshot's view shares the bytes, so a writer first replaces them by a copy.
 */
final class PackedPages implements OutOfLineValue, ByteSource {
  // The heap that this takes with its bytes, their list of pages and their owners.
  private static final int HEAP_BYTES = 160;

  private final PageAllocator pool;
  private final boolean isView;
  private PagedBytes bytes;
  private RefCount owners;
  private int length;

  /** An empty value with room for {@code capacity} bytes. */
  PackedPages(PageAllocator pool, int capacity) {
    this(pool, allocate(pool, capacity), new RefCount(), /* isView= */ false);
  }

  private PackedPages(PageAllocator pool, PagedBytes bytes, RefCount owners, boolean isView) {
    this.pool = pool;
    this.bytes = bytes;
    this.owners = owners;
    this.isView = isView;
  }

  int length() {
    return length;
  }

  /** Makes sure that {@link #set} will succeed for up to so many bytes. It changes no data. */
  void reserve(int capacity) {
    if (owners.isShared()) {
      PagedBytes copy = allocate(pool, Math.max(capacity, length));
      copy.write(0, bytes, 0, length);
      release();
      bytes = copy;
      owners = new RefCount();
    } else if (capacity > bytes.capacity()) {
      bytes.setCapacity(capacity);
    }
  }

  /** Replaces all the bytes, for which there must be {@link #reserve room}. */
  void set(byte[] source, int newLength) {
    bytes.write(0, source, 0, newLength);
    bytes.truncate(newLength);
    length = newLength;
  }

  @Override
  public void read(int position, byte[] target, int offset, int count) {
    bytes.read(position, target, offset, count);
  }

  @Override
  public PackedPages copy() {
    var copy = new PackedPages(pool, length);
    copy.bytes.write(0, bytes, 0, length);
    copy.length = length;
    return copy;
  }

  @Override
  public PackedPages share(AtomicLong viewsOnlyBytes) {
    owners.retain(viewsOnlyBytes);
    var view = new PackedPages(pool, bytes, owners, /* isView= */ true);
    view.length = length;
    return view;
  }

  @Override
  public long bytes() {
    return bytes.capacity();
  }

  @Override
  public void release() {
    if (owners.release(isView, bytes::capacity)) {
      bytes.close();
      pool.countHeap(-HEAP_BYTES);
    }
  }

  private static PagedBytes allocate(PageAllocator pool, int capacity) {
    var bytes = new PagedBytes(pool);
    bytes.setCapacity(capacity);
    pool.countHeap(HEAP_BYTES);
    return bytes;
  }
}
