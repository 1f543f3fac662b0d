package io.roostkv.server.replication;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * The latest bytes of a stream. Its chunks are allocated as they are first written, so a generous
 * capacity costs nothing until the stream has filled it.
 */
final class ByteRing {
  private static final int CHUNK_BYTES = 16 << 10;

  private final long capacity;
  private final byte[] @Nullable [] chunks;
  private long written;

  ByteRing(long capacity) {
    this.capacity = capacity;
    chunks = new byte[Math.toIntExact((capacity + CHUNK_BYTES - 1) / CHUNK_BYTES)][];
  }

  long capacity() {
    return capacity;
  }

  long size() {
    return Math.min(written, capacity);
  }

  void clear() {
    written = 0;
  }

  void add(byte[] bytes, int length) {
    int overwritten = (int) Math.max(0, length - capacity);
    written += overwritten;
    for (int done = overwritten; done < length; ) {
      int index = indexOf(written);
      if (chunks[index] == null) {
        chunks[index] = new byte[CHUNK_BYTES];
      }
      int at = (int) (written % CHUNK_BYTES);
      int piece = Math.min(length - done, CHUNK_BYTES - at);
      System.arraycopy(bytes, done, chunks[index], at, piece);
      done += piece;
      written += piece;
    }
  }

  /** A copy of the last {@code count} bytes, which must be at most {@link #size}. */
  ChunkedBuffer last(long count) {
    var copy = new ChunkedBuffer();
    for (long position = written - count; position < written; ) {
      int at = (int) (position % CHUNK_BYTES);
      int piece = (int) Math.min(written - position, CHUNK_BYTES - at);
      copy.add(requireNonNull(chunks[indexOf(position)]), at, piece);
      position += piece;
    }
    return copy;
  }

  private int indexOf(long position) {
    return (int) (position / CHUNK_BYTES % chunks.length);
  }
}
