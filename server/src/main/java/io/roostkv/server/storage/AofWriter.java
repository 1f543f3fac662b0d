package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.journal.Journal;
import io.roostkv.server.platform.Disk;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The end of one AOF increment. Commands gather in memory, and a commit writes them in one go.
 *
 * <p>Each write ends in a seal, {@code #SEAL:offset:checksum}, with its own offset and the CRC-32C
 * of the bytes since the last one. Redis reads such a line as a comment.
 *
 * <p>A write that fails is taken up again where it stopped. Meanwhile only so much may gather.
 * Beyond that, or after a failed fsync, the writer is broken for good.
 */
final class AofWriter implements Journal.Reader, Closeable {
  static final String SEAL = "#SEAL:";

  private static final int TYPICAL_BYTES = 256 << 10;
  private static final int SEAL_BYTES = 48;
  private static final long MAX_WAITING_BYTES =
      Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 16);

  private final Disk.Output file;
  private final Object pendingLock = new Object();
  private final Object syncLock = new Object();
  private ByteBuffer pending = ByteBuffer.allocate(TYPICAL_BYTES);
  private @Nullable ByteBuffer unwritten;
  private @Nullable ByteBuffer spare;
  private volatile boolean writesFail;
  private volatile @Nullable String breakage;
  private volatile long size;
  private volatile long writtenSize;
  private volatile long syncedSize;

  /** Continues a file of {@code size} bytes, which is empty or ends in a seal. */
  AofWriter(Disk.Output file, long size) {
    this.file = file;
    this.size = writtenSize = syncedSize = size;
  }

  @Override
  public void append(byte[] bytes, int length) {
    synchronized (pendingLock) {
      if (writesFail && pending.position() + (long) length > MAX_WAITING_BYTES) {
        abandon("too much has been waiting for the disk");
      }
      if (breakage != null) {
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
    abandon("a write did not fit the heap");
  }

  /** Takes nothing more, since the file lacks something that trying again cannot add. */
  void abandon(String cause) {
    breakage = cause;
  }

  boolean isBroken() {
    return breakage != null;
  }

  boolean hasFullBuffer() {
    synchronized (pendingLock) {
      return pending.position() > TYPICAL_BYTES / 2;
    }
  }

  long size() {
    return size;
  }

  /** Hands everything to the system. */
  synchronized void write() throws IOException {
    checkUnbroken();
    writeSealed();
    seal();
    writeSealed();
    checkUnbroken();
  }

  /** Returns once all that has been written is on the disk. Writing may go on meanwhile. */
  void sync() throws IOException {
    long wanted = writtenSize;
    if (syncedSize >= wanted) {
      return;
    }
    // The system may drop the data of a failed fsync, and tells only the first caller.
    synchronized (syncLock) {
      checkUnbroken();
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

  private void checkUnbroken() throws IOException {
    if (breakage != null) {
      throw new IOException(breakage);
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
