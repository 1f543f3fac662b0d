package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.resp.ReplyWriter;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Bytes that wait, in pieces of a fixed size, so that neither growing nor sending copies them
 * again.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every buffer here is made by allocate().
final class ChunkedBuffer {
  private static final int PIECE_BYTES = 16 << 10;

  private final Deque<ByteBuffer> pieces = new ArrayDeque<>();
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
      if (pieces.isEmpty() || !pieces.getLast().hasRemaining()) {
        pieces.add(ByteBuffer.allocate(PIECE_BYTES));
      }
      int piece = Math.min(length - done, pieces.getLast().remaining());
      pieces.getLast().put(bytes, offset + done, piece);
      done += piece;
    }
  }

  void add(String text) {
    add(text.getBytes(ISO_8859_1), text.length());
  }

  void moveTo(ChunkedBuffer other) {
    other.pieces.addAll(pieces);
    other.size += size;
    pieces.clear();
    size = 0;
  }

  void sendTo(ReplyWriter.Sink sink) {
    for (ByteBuffer piece; (piece = pieces.poll()) != null; ) {
      sink.accept(piece.array(), piece.position());
    }
    size = 0;
  }
}
