package io.roostkv.server.value;

import io.roostkv.hashing.memory.ByteSource;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedBytes;
import io.roostkv.server.keyspace.OutOfLine;

/** A string too long for a record. It grows in place, and wastes less than a page. */
final class Blob implements OutOfLine, ByteSource {
  private final PagePool pool;
  private final PagedBytes bytes;
  private int length;

  /** An empty blob that has the pages for {@code capacity} bytes, so filling it cannot fail. */
  Blob(PagePool pool, int capacity) {
    this.pool = pool;
    bytes = new PagedBytes(pool);
    bytes.ensureCapacity(capacity);
  }

  int length() {
    return length;
  }

  /** Writes at {@code position}, padding with zeros if that is past the end. */
  void write(int position, byte[] source, int offset, int count) {
    bytes.ensureCapacity((long) position + count);
    if (position > length) {
      bytes.writeZeros(length, position - length);
    }
    bytes.write(position, source, offset, count);
    length = Math.max(length, position + count);
  }

  @Override
  public void read(int position, byte[] target, int offset, int count) {
    bytes.read(position, target, offset, count);
  }

  @Override
  public Blob copy() {
    var copy = new Blob(pool, length);
    copy.bytes.write(0, bytes, 0, length);
    copy.length = length;
    return copy;
  }

  @Override
  public long bytes() {
    return length;
  }

  @Override
  public void release() {
    bytes.close();
  }
}
