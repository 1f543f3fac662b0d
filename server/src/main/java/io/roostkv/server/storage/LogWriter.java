package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.command.Journal;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Set;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The end of the log. Commands gather in memory, and a commit writes them in one go.
 *
 * <p>Each write ends in a seal, {@code #SEAL:offset:checksum}, with its own offset and the CRC-32C
 * of the bytes since the last one. Redis reads such a line as a comment.
 */
final class LogWriter implements Journal.Reader, Closeable {
  static final String SEAL = "#SEAL:";

  private static final int USUAL_BYTES = 256 << 10;
  private static final int SEAL_BYTES = 48;

  private final Object pendingLock = new Object();
  private final Object syncLock = new Object();
  private final Deque<ByteBuffer> sealed = new ArrayDeque<>();
  private ByteBuffer pending = ByteBuffer.allocate(USUAL_BYTES);
  private @Nullable ByteBuffer spare;
  private final FileChannel file;
  private volatile @Nullable String loss;
  private volatile long size;
  private volatile long writtenSize;
  private volatile long syncedSize;

  /** Continues a file that is empty or ends in a seal. */
  LogWriter(FileChannel file) throws IOException {
    this.file = file;
    size = writtenSize = syncedSize = file.size();
  }

  static FileChannel open(Path file) throws IOException {
    return FileChannel.open(
        file,
        Set.of(StandardOpenOption.CREATE, StandardOpenOption.APPEND),
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
  }

  @Override
  public void append(byte[] bytes, int length) {
    synchronized (pendingLock) {
      if (loss != null) {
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
    loss = "a write did not fit the heap";
  }

  /** Whether the file lacks something that trying again cannot add. */
  boolean hasLoss() {
    return loss != null;
  }

  long size() {
    return size;
  }

  /**
   * Hands everything to the system. After a failure, the next call goes on where this one stopped.
   */
  synchronized void write() throws IOException {
    seal();
    for (ByteBuffer next; (next = sealed.peek()) != null; sealed.remove()) {
      while (next.hasRemaining()) {
        // In pieces, since the JDK copies each write into a direct buffer that it keeps.
        int written =
            file.write(next.slice(next.position(), Math.min(next.remaining(), USUAL_BYTES)));
        next.position(next.position() + written);
      }
      spare = next.capacity() == USUAL_BYTES ? next.clear() : null;
    }
    writtenSize = size;
    checkForLoss();
  }

  /** Returns once all that has been written is on the disk. Writing may go on meanwhile. */
  void sync() throws IOException {
    long wanted = writtenSize;
    if (syncedSize >= wanted) {
      return;
    }
    // The system may drop the data of a failed fsync, and tells only the first caller.
    synchronized (syncLock) {
      checkForLoss();
      if (syncedSize < wanted) {
        long covered = writtenSize;
        try {
          file.force(false);
        } catch (IOException e) {
          loss = String.valueOf(e.getMessage());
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

  private void checkForLoss() throws IOException {
    if (loss != null) {
      throw new IOException(loss);
    }
  }

  private synchronized void seal() {
    ByteBuffer group;
    synchronized (pendingLock) {
      if (pending.position() == 0) {
        return;
      }
      group = pending;
      pending = spare != null ? spare : ByteBuffer.allocate(USUAL_BYTES);
      spare = null;
    }
    var checksum = new CRC32C();
    checksum.update(group.array(), group.arrayOffset(), group.position());
    group.put(
        (SEAL + (size + group.position()) + ":" + Long.toHexString(checksum.getValue()) + "\r\n")
            .getBytes(US_ASCII));
    size += group.position();
    sealed.add(group.flip());
  }
}
