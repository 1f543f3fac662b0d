package io.roostkv.server.replication;

import io.roostkv.server.journal.Journal;
import io.roostkv.server.rdb.BufferedInput;
import java.util.Arrays;

/**
 * The bytes of the command or transaction that a replica is reading, which go to its backlog once
 * that has run. If the backlog has no use for so many, they are only counted.
 */
final class ReceivedCommand implements BufferedInput.Tap {
  private static final int INITIAL_BYTES = 4096;
  private static final int MAX_BYTES = Integer.MAX_VALUE - 8;

  private final ReplicationBacklog backlog;
  private byte[] bytes = new byte[INITIAL_BYTES];
  private long size;
  private boolean isOnlyCounted;

  ReceivedCommand(ReplicationBacklog backlog) {
    this.backlog = backlog;
  }

  @Override
  public void accept(byte[] source, int from, int to) {
    long wanted = size + to - from;
    if (!isOnlyCounted && wanted > bytes.length) {
      isOnlyCounted = wanted > MAX_BYTES || !backlog.hasUseFor(wanted);
      bytes =
          isOnlyCounted
              ? new byte[INITIAL_BYTES]
              : Arrays.copyOf(bytes, (int) Math.min(MAX_BYTES, wanted + wanted / 2));
    }
    if (!isOnlyCounted) {
      System.arraycopy(source, from, bytes, (int) size, to - from);
    }
    size = wanted;
  }

  /** Advances the stream by these bytes, and returns their number. */
  long moveToBacklog() {
    long moved = size;
    if (isOnlyCounted) {
      backlog.skip(size);
    } else {
      backlog.append(bytes, (int) size);
    }
    bytes = Journal.mayKeep(bytes.length) ? new byte[INITIAL_BYTES] : bytes;
    size = 0;
    isOnlyCounted = false;
    return moved;
  }
}
