package io.roostkv.server.resp;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An argument that is too large to be worth copying into the parser's buffer. Its start is there
 * already. The rest stays in the buffers that it was read into, from where SET copies it straight
 * to its pages.
 */
final class LargeArgument {
  private static final int MIN_RETAINED_BYTES = 1024;
  private static final int GATHER_BYTES = 16 << 10;

  // The unused parts of retained buffers count against the limits on clients, so they are kept
  // small.
  private static final int TOLERATED_WASTE_BYTES = 128 << 10;
  private static final int WASTE_IS_ONE_IN = 32;

  final int index;
  final int length;
  final int headBytes;

  private final List<ByteBuf> pieces = new ArrayList<>();
  private @Nullable ByteBuf gathering;
  private int missingBytes;
  private long heldBytes;

  /** The argument at {@code index}, of whose {@code length} the parser has {@code headBytes}. */
  LargeArgument(int index, int length, int headBytes) {
    this.index = index;
    this.length = length;
    this.headBytes = headBytes;
    missingBytes = length - headBytes;
  }

  /** Takes from {@code input} whatever belongs to this argument. */
  void take(ByteBuf input) {
    int count = Math.min(missingBytes, input.readableBytes());
    missingBytes -= count;
    if (gathering != null) {
      int piece = Math.min(count, gathering.writableBytes());
      gathering.writeBytes(input, piece);
      count -= piece;
    }
    long wastedBytes = heldBytes + input.capacity() - takenBytes();
    if (count >= MIN_RETAINED_BYTES
        && wastedBytes <= TOLERATED_WASTE_BYTES + takenBytes() / WASTE_IS_ONE_IN) {
      gathering = null;
      heldBytes += input.capacity();
      pieces.add(input.readRetainedSlice(count));
    } else if (count > 0) {
      // A client that sends a few bytes at a time must not pin a whole buffer with each.
      gathering =
          input.alloc().ioBuffer(Math.min(count + missingBytes, Math.max(count, GATHER_BYTES)));
      heldBytes += gathering.capacity();
      pieces.add(gathering.writeBytes(input, count));
    }
  }

  /** The bytes that have arrived, beyond those in the parser's buffer. */
  int takenBytes() {
    return length - headBytes - missingBytes;
  }

  /** Views of the whole argument, whose start is at {@code offset} of the parser's buffer. */
  List<ByteBuffer> pieces(byte[] buffer, int offset) {
    var views = new ArrayList<>(List.of(ByteBuffer.wrap(buffer, offset, headBytes)));
    pieces.forEach(piece -> Collections.addAll(views, piece.nioBuffers()));
    return views;
  }

  /** The memory that its buffers take. */
  long heldBytes() {
    return heldBytes;
  }

  void release() {
    pieces.forEach(ByteBuf::release);
  }
}
