package io.roostkv.cluster.node;

import io.roostkv.server.cluster.AofProgress;
import io.roostkv.server.cluster.StoredCopy;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/**
 * Where the AOF ended when the last reply was let out. A copy of the AOF that ends before that
 * lacks an acknowledged write, however shortly before a crash it was made.
 *
 * <p>Layout: the run's incarnation, the number of the AOF's last file, and that file's size, as
 * big-endian longs. The file is mapped, so an update costs no system call and outlives the process.
 * After a power cut it may be behind, but it is never ahead of an AOF that is synced at each
 * commit.
 */
final class AofEnd implements AofProgress {
  private static final int INCARNATION = 0;
  private static final int SEQUENCE = 8;
  private static final int BYTES = 16;
  private static final int SIZE = 24;

  private final ByteBuffer mapped;

  AofEnd(Disk disk, Path file) throws IOException {
    if (!disk.exists(file) || disk.size(file) != SIZE) {
      AtomicFiles.replace(disk, file, new byte[SIZE]);
    }
    try (var channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      mapped = channel.map(FileChannel.MapMode.READ_WRITE, 0, SIZE);
    }
  }

  /** Whether {@code aof} ends before the point that the run {@code incarnation} has recorded. */
  synchronized boolean isBeyond(StoredCopy aof, long incarnation) {
    return mapped.getLong(INCARNATION) == incarnation
        && isAfter(mapped.getLong(SEQUENCE), mapped.getLong(BYTES), aof.id(), aof.bytes());
  }

  /** Starts to record a new run. */
  synchronized void restart(long incarnation) {
    store(BYTES, 0);
    store(SEQUENCE, 0);
    store(INCARNATION, incarnation);
  }

  @Override
  public synchronized void reached(long sequence, long bytes) {
    if (isAfter(sequence, bytes, mapped.getLong(SEQUENCE), mapped.getLong(BYTES))) {
      // The size comes first, since a kill must not leave the old file's size with the new file.
      store(BYTES, sequence == mapped.getLong(SEQUENCE) ? bytes : 0);
      store(SEQUENCE, sequence);
      store(BYTES, bytes);
    }
  }

  private void store(int offset, long value) {
    mapped.putLong(offset, value);
    VarHandle.storeStoreFence();
  }

  private static boolean isAfter(long sequence, long bytes, long otherSequence, long otherBytes) {
    return sequence > otherSequence || (sequence == otherSequence && bytes > otherBytes);
  }
}
