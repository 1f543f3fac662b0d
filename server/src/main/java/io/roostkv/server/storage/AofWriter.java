package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.cluster.AofProgress;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.platform.Disk;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Appends to one AOF increment. Commands are buffered in memory, and a commit writes them all at
 * once.
 *
 * <p>Each write ends in a seal, {@code #SEAL:offset:checksum}, with its own offset and the CRC-32C
 * of the bytes since the last one. Redis reads such a line as a comment.
 *
 * <p>A failed write is retried from where it stopped. Until it succeeds, at most {@code
 * MAX_WAITING_BYTES} may be buffered. Beyond that, or after a failed fsync, the writer is
 * permanently broken and the AOF has to be rewritten.
 */
final class AofWriter implements Journal.Reader, Closeable {
  static final String SEAL = "#SEAL:";

  private static final int TYPICAL_BYTES = 256 << 10;
  private static final int SEAL_BYTES = 48;
  private static final long MAX_WAITING_BYTES =
      Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 16);

  private final Disk.Output file;
  private final long sequence;
  private final Object pendingLock = new Object();
  private final Object syncLock = new Object();

  @GuardedBy("pendingLock")
  private ByteBuffer pending = ByteBuffer.allocate(TYPICAL_BYTES);

  @GuardedBy("this")
  private @Nullable ByteBuffer unwritten;

  @GuardedBy("this")
  private @Nullable ByteBuffer spare;

  private volatile boolean writesFail;
  private volatile boolean hasMissedWrite;
  private volatile @Nullable String brokenReason;
  private volatile long size;
  private volatile long writtenSize;
  private volatile long syncedSize;

  /**
   * Continues increment number {@code sequence}, of {@code size} bytes, which is empty or ends in a
   * seal.
   */
  AofWriter(Disk.Output file, long sequence, long size) {
    this.file = file;
    this.sequence = sequence;
    this.size = writtenSize = syncedSize = size;
  }

  @Override
  public void append(byte[] bytes, int length) {
    synchronized (pendingLock) {
      if (writesFail && pending.position() + (long) length > MAX_WAITING_BYTES) {
        abandon("too much has been waiting for the disk");
      }
      if (brokenReason != null) {
        return;
      }
      if (pending.remaining() < length + SEAL_BYTES) {
        pending =
            ByteBuffer.allocate(
                    Math.addExact(pending.position() + pending.position() / 2, length + SEAL_BYTES))
                .put(pending.flip());
      }
      pending.put(bytes, 0, length);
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

  /** Whether the writer broke because a write did not fit the heap, and not because of the disk. */
  boolean hasMissedWrite() {
    return hasMissedWrite;
  }

  boolean isBroken() {
    return brokenReason != null;
  }

  boolean hasFullBuffer() {
    synchronized (pendingLock) {
      return pending.position() > TYPICAL_BYTES / 2;
    }
  }

  boolean isFarBehind() {
    synchronized (pendingLock) {
      return pending.position() > MAX_WAITING_BYTES / 4;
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
    if (unwritten != null) {
      try {
        file.writeAll(unwritten);
      } catch (IOException e) {
        writesFail = true;
        throw e;
      }
      writesFail = false;
      writtenSize = size;
      spare = unwritten.capacity() == TYPICAL_BYTES ? unwritten.clear() : null;
      unwritten = null;
    }
  }

  private synchronized void seal() {
    ByteBuffer group;
    synchronized (pendingLock) {
      if (pending.position() == 0) {
        return;
      }
      ByteBuffer empty = spare != null ? spare : ByteBuffer.allocate(TYPICAL_BYTES);
      group = pending;
      pending = empty;
      spare = null;
    }
    try {
      var checksum = new CRC32C();
      checksum.update(group.array(), group.arrayOffset(), group.position());
      group.put(
          (SEAL + (size + group.position()) + ":" + Long.toHexString(checksum.getValue()) + "\r\n")
              .getBytes(US_ASCII));
    } catch (OutOfMemoryError e) {
      missWrite();
      return;
    }
    size += group.position();
    unwritten = group.flip();
  }
}
