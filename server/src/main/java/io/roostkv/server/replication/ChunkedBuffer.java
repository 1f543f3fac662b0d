package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.resp.ReplyWriter;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * A byte queue made of fixed-size chunks, so that neither growing it nor moving its contents to
 * another queue copies them.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every buffer here is made by allocate().
final class ChunkedBuffer {
  private static final int CHUNK_BYTES = 16 << 10;

  private final Deque<ByteBuffer> chunks = new ArrayDeque<>();
  private long size;

  long size() {
    return size;
  }

  void add(byte[] bytes, int length) {
    add(bytes, 0, length);
  }

  void add(byte[] bytes, int offset, int length) {
    size += length;
    for (int done = 0; done < length; ) {
      if (chunks.isEmpty() || !chunks.getLast().hasRemaining()) {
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

  void moveTo(ChunkedBuffer other) {
    other.chunks.addAll(chunks);
    other.size += size;
    chunks.clear();
    size = 0;
  }

  void sendTo(ReplyWriter.Sink sink) {
    for (ByteBuffer chunk; (chunk = chunks.poll()) != null; ) {
      sink.accept(chunk.array(), chunk.position());
    }
    size = 0;
  }
}
