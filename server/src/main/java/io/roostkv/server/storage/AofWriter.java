package io.roostkv.server.storage;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.cluster.AofProgress;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.platform.Disk;
import java.io.Closeable;
import java.io.IOException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Appends to one AOF increment. Commands are buffered in memory, and a commit writes them all at
 * once.
 *
 * <p>Each write ends in a seal, {@code #SEAL:offset:checksum}, with its own offset and the CRC-32C
 * of the bytes since the last one. Redis reads such a line as a comment. If the server has a
 * replication stream, the write starts with a {@link PositionMark}.
 *
 * <p>A failed write is retried from where it stopped. Until it succeeds, at most {@code
 * MAX_WAITING_BYTES} may be buffered. Beyond that, or after a failed fsync, the writer is
 * permanently broken and the AOF has to be rewritten.
 */
final class AofWriter implements Journal.Reader, Closeable {
  static final String SEAL = "#SEAL:";

  private static final byte[] NO_MARK = {};
  private static final long SLOW_WRITE_BYTES = 16 << 20;
  private static final long MAX_WAITING_BYTES =
      Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 16);

  private final Disk.Output file;
  private final long sequence;
  private final Function<Runnable, @Nullable ResumePoint> pointAt;
  private final Object pendingLock = new Object();
  private final Object syncLock = new Object();

  @GuardedBy("pendingLock")
  private AofBuffer pending = new AofBuffer();

  @GuardedBy("this")
  private AofBuffer writing = new AofBuffer();

  @GuardedBy("this")
  private @Nullable ResumePoint lastPoint;

  @GuardedBy("this")
  private @Nullable String lastId;

  private volatile boolean isDetached;
  private volatile boolean hasSlowWrite;
  private volatile long sizeWithLastId;

  private volatile boolean writesFail;
  private volatile boolean hasMissedWrite;
  private volatile @Nullable String brokenReason;
  private volatile long size;
  private volatile long writtenSize;
  private volatile long syncedSize;

  /**
   * Continues increment number {@code sequence}, of {@code size} bytes, which is empty or ends in a
   * seal.
   *
   * @param loaded the point that the AOF is known to end at
   * @param pointAt see {@link ReplicationStream#pointAt}
   */
  AofWriter(
      Disk.Output file,
      long sequence,
      long size,
      @Nullable ResumePoint loaded,
      Function<Runnable, @Nullable ResumePoint> pointAt) {
    this.pointAt = pointAt;
    lastPoint = loaded;
    lastId = loaded == null ? null : loaded.id();
    this.file = file;
    this.sequence = sequence;
    this.size = writtenSize = syncedSize = size;
  }

  @Override
  public void append(byte[] bytes, int length) {
    synchronized (pendingLock) {
      if (writesFail && pending.size() + length > MAX_WAITING_BYTES) {
        abandon("too much has been waiting for the disk");
      }
      if (brokenReason != null) {
        return;
      }
      pending.add(bytes, length);
      if (pending.size() > SLOW_WRITE_BYTES) {
        hasSlowWrite = true;
      }
    }
  }

  @Override
  public boolean wantsMessages() {
    return false;
  }

  @Override
  public void missWrite() {
    hasMissedWrite = true;
    abandon("a write did not fit the heap");
  }

  /**
   * Marks the writer as broken, because the file lacks data that a retry cannot add. Later commands
   * are discarded.
   */
  void abandon(String cause) {
    brokenReason = cause;
  }

  /** Call this before the writer leaves the journal, as the stream then goes on without it. */
  void markDetached() {
    isDetached = true;
  }

  /** Whether the file has been given a new replication ID, which a power cut could undo. */
  boolean hasUnsyncedId() {
    return syncedSize < sizeWithLastId;
  }

  /** Whether so much is buffered or being written that an event loop should not wait for it. */
  boolean hasSlowWrite() {
    return hasSlowWrite;
  }

  /** Whether the writer broke because a write did not fit the heap, and not because of the disk. */
  boolean hasMissedWrite() {
    return hasMissedWrite;
  }

  boolean isBroken() {
    return brokenReason != null;
  }

  boolean hasFullBuffer() {
    synchronized (pendingLock) {
      return pending.size() > AofBuffer.PIECE_BYTES / 2;
    }
  }

  boolean isFarBehind() {
    synchronized (pendingLock) {
      return pending.size() - pending.largestAddition() > MAX_WAITING_BYTES / 4;
    }
  }

  long size() {
    return size;
  }

  /**
   * Says how much of the file has been written, or with {@code durably} how much has been synced.
   */
  void report(AofProgress progress, boolean durably) {
    progress.reached(sequence, durably ? syncedSize : writtenSize);
  }

  /** Writes all buffered commands to the file, without an fsync. */
  synchronized void write() throws IOException {
    checkNotBroken();
    writeSealed();
    seal();
    writeSealed();
    checkNotBroken();
  }

  /** Returns once all that has been written is on the disk. Writing may go on meanwhile. */
  void sync() throws IOException {
    long wanted = writtenSize;
    if (syncedSize >= wanted) {
      return;
    }
    // After a failed fsync the kernel may drop the dirty pages, and reports the error only once.
    // Fsyncs are serialised so that a second caller cannot mistake that for success.
    synchronized (syncLock) {
      checkNotBroken();
      if (syncedSize < wanted) {
        long covered = writtenSize;
        try {
          file.sync();
        } catch (IOException e) {
          abandon(String.valueOf(e.getMessage()));
          throw e;
        }
        syncedSize = covered;
      }
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private void checkNotBroken() throws IOException {
    if (brokenReason != null) {
      throw new IOException(brokenReason);
    }
  }

  private synchronized void writeSealed() throws IOException {
    if (writtenSize < size) {
      try {
        writing.writeTo(file);
      } catch (IOException e) {
        writesFail = true;
        throw e;
      }
      writesFail = false;
      writtenSize = size;
      synchronized (pendingLock) {
        hasSlowWrite = pending.size() > SLOW_WRITE_BYTES;
      }
    }
  }

  /**
   * Makes the buffered commands the next write. The stream also moves without commands for the AOF,
   * such as by a PING, so a write may be a mark alone.
   */
  private synchronized void seal() {
    try {
      ResumePoint reached = pointAt.apply(this::swapBuffers);
      ResumePoint point = isDetached ? null : reached;
      if (writing.size() == 0 && (point == null || point.equals(lastPoint))) {
        return;
      }
      byte[] mark = point == null ? NO_MARK : PositionMark.encode(point, writing.size(), lastPoint);
      size = writing.seal(mark, size);
      lastPoint = point;
      if (point != null && !point.id().equals(lastId)) {
        lastId = point.id();
        sizeWithLastId = size;
      }
    } catch (OutOfMemoryError e) {
      missWrite();
    }
  }

  private synchronized void swapBuffers() {
    synchronized (pendingLock) {
      AofBuffer empty = writing;
      writing = pending;
      pending = empty;
    }
  }
}
