package io.roostkv.search.store;

import io.roostkv.memory.PagedBytes;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongConsumer;

/** A file's bytes. Its pages go back once it has been deleted, and every stream on it is closed. */
final class PagedFile {
  final PagedBytes bytes;
  private final LongConsumer meter;

  // One thread writes a file, and Lucene hands it to others only once it is complete.
  int length;

  // The directory has one reference, and each open stream has another.
  private final AtomicInteger references = new AtomicInteger(1);

  PagedFile(Space space) {
    bytes = new PagedBytes(space.pool());
    meter = space.meter();
  }

  void retain() {
    references.incrementAndGet();
  }

  void release() {
    if (references.decrementAndGet() == 0) {
      bytes.close();
      meter.accept(-length);
    }
  }

  void append(byte[] source, int offset, int count) {
    bytes.ensureCapacity((long) length + count);
    bytes.write(length, source, offset, count);
    length += count;
    meter.accept(count);
  }
}
