package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.resp.ReplyWriter;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * A byte queue made of fixed-size chunks, so that neither growing it nor moving its contents to
 * another queue copies them. It can also hold a large array that others share, as a read-only
 * chunk.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every writable buffer here is made by allocate().
final class ChunkedBuffer {
  private static final int CHUNK_BYTES = 16 << 10;

  private final Deque<ByteBuffer> chunks = new ArrayDeque<>();
  private long size;
  private long sharedBytes;

  /** The part of {@link #size} that is in shared arrays. */
  long sharedBytes() {
    return sharedBytes;
  }

  long size() {
    return size;
  }

  void add(byte[] bytes, int length) {
    add(bytes, 0, length);
  }

  void add(byte[] bytes, int offset, int length) {
    size += length;
    for (int done = 0; done < length; ) {
      if (chunks.isEmpty() || chunks.getLast().isReadOnly() || !chunks.getLast().hasRemaining()) {
        chunks.add(ByteBuffer.allocate(CHUNK_BYTES));
      }
      int chunk = Math.min(length - done, chunks.getLast().remaining());
      chunks.getLast().put(bytes, offset + done, chunk);
      done += chunk;
    }
  }

  void add(String text) {
    add(text.getBytes(ISO_8859_1), text.length());
  }

  /** Adds an array that will never change, without copying it. */
  void share(byte[] bytes, int length) {
    chunks.add(ByteBuffer.wrap(bytes, 0, length).asReadOnlyBuffer());
    size += length;
    sharedBytes += length;
  }

  void moveTo(ChunkedBuffer other) {
    other.chunks.addAll(chunks);
    other.size += size;
    other.sharedBytes += sharedBytes;
    chunks.clear();
    size = sharedBytes = 0;
  }

  /** Removes the first bytes: as many as have at most {@code maxShared} shared ones among them. */
  ChunkedBuffer take(long maxShared) {
    var taken = new ChunkedBuffer();
    for (ByteBuffer chunk; (chunk = chunks.peek()) != null; chunks.remove()) {
      if (chunk.isReadOnly()) {
        int length = (int) Math.min(chunk.remaining(), maxShared - taken.sharedBytes);
        taken.chunks.add(chunk.slice(chunk.position(), length));
        taken.size += length;
        taken.sharedBytes += length;
        if (chunk.position(chunk.position() + length).hasRemaining()) {
          break;
        }
      } else {
        taken.chunks.add(chunk);
        taken.size += chunk.position();
      }
    }
    size -= taken.size;
    sharedBytes -= taken.sharedBytes;
    return taken;
  }

  void sendTo(ReplyWriter.Sink sink) {
    for (ByteBuffer chunk; (chunk = chunks.poll()) != null; ) {
      if (chunk.isReadOnly()) {
        sendShared(chunk, sink);
      } else {
        sink.accept(chunk.array(), chunk.position());
      }
    }
    size = sharedBytes = 0;
  }

  private static void sendShared(ByteBuffer chunk, ReplyWriter.Sink sink) {
    byte[] piece = new byte[CHUNK_BYTES];
    while (chunk.hasRemaining()) {
      int length = Math.min(piece.length, chunk.remaining());
      chunk.get(piece, 0, length);
      sink.accept(piece, length);
    }
  }
}
