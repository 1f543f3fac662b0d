package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.journal.Journal;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.zip.CRC32C;

/**
 * The bytes of one write to the AOF: first collected, then sealed, and then written.
 *
 * <p>Layout: a list of pieces. The first is reused, and nearly always the only one. It has room for
 * a {@link PositionMark} in front, and the last has room for the seal, so the usual write is one
 * system call. A large command is a piece of its own, and is not copied.
 */
final class AofBuffer {
  static final int PIECE_BYTES = 256 << 10;

  private static final int SEAL_BYTES = 48;
  // The JDK copies what it writes to a direct buffer of the same size, which its thread then keeps.
  private static final int MAX_WRITE_BYTES = 1 << 20;

  private final ByteBuffer first =
      ByteBuffer.allocate(PIECE_BYTES).position(PositionMark.MAX_BYTES);
  private final Deque<ByteBuffer> finished = new ArrayDeque<>();
  private ByteBuffer filling = first;
  private long size;
  private int largestAddition;

  /** The length of the commands. */
  long size() {
    return size;
  }

  int largestAddition() {
    return largestAddition;
  }

  void add(byte[] bytes, int length) {
    if (Journal.mayKeep(length)) {
      finished.add(filling.flip());
      finished.add(ByteBuffer.wrap(bytes, 0, length));
      filling = ByteBuffer.allocate(SEAL_BYTES);
    } else {
      if (filling.remaining() < length + SEAL_BYTES) {
        finished.add(filling.flip());
        filling = ByteBuffer.allocate(Math.max(PIECE_BYTES, length + SEAL_BYTES));
      }
      filling.put(bytes, 0, length);
    }
    size += length;
    largestAddition = Math.max(largestAddition, length);
  }

  /**
   * Puts {@code mark} before the commands and a seal after them, for a file that has {@code
   * fileBytes} so far. Returns the size that the file will have.
   */
  long seal(byte[] mark, long fileBytes) {
    finished.add(filling.flip());
    int start = PositionMark.MAX_BYTES - mark.length;
    first.put(start, mark).position(start);
    var checksum = new CRC32C();
    finished.forEach(piece -> checksum.update(piece.duplicate()));
    long offset = fileBytes + mark.length + size;
    byte[] seal =
        (AofWriter.SEAL + offset + ":" + Long.toHexString(checksum.getValue()) + "\r\n")
            .getBytes(US_ASCII);
    int end = filling.limit();
    filling.limit(end + seal.length).put(end, seal);
    return offset + seal.length;
  }

  /** Writes the sealed bytes, and is then empty. After a failure, it goes on where it stopped. */
  void writeTo(Disk.Output file) throws IOException {
    for (ByteBuffer piece; (piece = finished.peek()) != null; finished.remove()) {
      int end = piece.limit();
      try {
        while (piece.position() < end) {
          file.writeAll(
              piece.limit((int) Math.min(end, (long) piece.position() + MAX_WRITE_BYTES)));
        }
      } finally {
        piece.limit(end);
      }
    }
    filling = first.clear().position(PositionMark.MAX_BYTES);
    size = largestAddition = 0;
  }
}
