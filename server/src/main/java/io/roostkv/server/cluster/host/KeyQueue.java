package io.roostkv.server.cluster.host;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * The names of keys, packed into blocks on the heap at four bytes more than each one's length. A
 * queue that would outgrow its limit drops all names, and takes no more. Thread-safe.
 */
final class KeyQueue {
  private static final int BLOCK_BYTES = 16 << 10;

  private final Deque<ByteBuffer> blocks = new ArrayDeque<>();
  private long spareBytes;

  KeyQueue(long maxBytes) {
    spareBytes = maxBytes;
  }

  synchronized void add(byte[] key) {
    int bytes = Integer.BYTES + key.length;
    if (blocks.isEmpty() || blocks.getLast().remaining() < bytes) {
      int blockBytes = Math.max(BLOCK_BYTES, bytes);
      if (blockBytes > spareBytes) {
        discard();
        return;
      }
      spareBytes -= blockBytes;
      blocks.add(ByteBuffer.allocate(blockBytes));
    }
    blocks.getLast().putInt(key.length).put(key);
  }

  /** Removes the oldest block, and returns its names. They are none if the queue is empty. */
  synchronized List<byte[]> poll() {
    var keys = new ArrayList<byte[]>();
    if (!blocks.isEmpty()) {
      for (ByteBuffer block = blocks.remove().flip(); block.hasRemaining(); ) {
        var key = new byte[block.getInt()];
        block.get(key);
        keys.add(key);
      }
    }
    return keys;
  }

  /** Drops all names, and those that are added later. */
  synchronized void discard() {
    blocks.clear();
    spareBytes = 0;
  }
}
