package io.roostkv.server.storage;

import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.Settings;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.RateLimitedLogger;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Keeps the AOF complete while the server runs.
 *
 * <p>A rewrite writes a new base, and from that base's instant on a new increment. Neither is in
 * the manifest until both are on the disk, and until then the old increment gets every write too.
 * So a crash at any point loses nothing, and a rewrite that fails leaves nothing behind.
 *
 * <p>This object's monitor is never held while waiting for the disk.
 */
final class AppendOnlyFile implements CommitGate.Store {
  private static final Logger LOG = RateLimitedLogger.of(AppendOnlyFile.class);

  /**
   * The increments that are being written.
   *
   * @param listed the one in the manifest, or null if the files lack something
   * @param next the one of a running rewrite
   * @param switching whether a crash could leave either manifest, so that a write must be in both
   */
  private record Writers(@Nullable AofWriter listed, @Nullable AofWriter next, boolean switching) {}

  private final ServerContext server;
  private final AofFolder folder;
  private final Executor closer;
  private volatile Writers writers = new Writers(null, null, false);
  private volatile @Nullable String failure;
  private volatile long earlierBytes;
  private volatile long baseBytes;
  private volatile int files;

  /** Files are closed on {@code closer}, since that waits for an fsync that is under way. */
  AppendOnlyFile(ServerContext server, AofFolder folder, Executor closer) {
    this.server = server;
    this.folder = folder;
    this.closer = closer;
  }

  /** Whether the files have every write so far, or are about to. If not, only a rewrite helps. */
  boolean isComplete() {
    return writers.listed != null;
  }

  @Override
  public boolean isFailing() {
    return failure != null;
  }

  long bytes() {
    AofWriter listed = writers.listed;
    return earlierBytes + (listed == null ? 0 : listed.size());
  }

  /** The size after the last rewrite, or at start-up. */
  long baseBytes() {
    return baseBytes;
  }

  /** The files in the manifest. A start after a crash may add one. */
  int files() {
    return files;
  }

  /** Goes on with files that have just been loaded. If the last is not sealed, it adds one. */
  void resume(boolean sealed) throws IOException {
    Disk disk = server.environment().disk();
    Manifest manifest = folder.cleanUp();
    Path last = folder.fileOf(manifest.items().get(manifest.items().size() - 1));
    // A killed process may have left writes that were never synced, and clients will now see them.
    try (Disk.Output file = disk.append(last)) {
      file.sync();
    }
    if (!sealed) {
      Manifest.Item increment = folder.next(manifest, false);
      manifest = manifest.with(increment);
      last = folder.fileOf(increment);
      try {
        folder.create(increment).close();
        folder.publish(manifest);
      } catch (IOException e) {
        failToStart(e); // With a full disk the data can still be read, and a rewrite mends this.
        return;
      }
    }
    files = manifest.items().size();
    baseBytes = folder.sizeOf(manifest.items());
    long lastBytes = disk.size(last);
    earlierBytes = baseBytes - lastBytes;
    var listed = new AofWriter(disk.append(last), lastBytes);
    server.keyspace().withAllLocks(() -> replace(new Writers(listed, null, false)));
  }

  /** Replaces the files by a snapshot and an increment. It runs on the thread for snapshots. */
  void rewrite(Runnable onProgress) throws IOException {
    Manifest old = folder.cleanUp();
    var fresh = new Manifest(List.of(folder.next(old, true), folder.next(old, false)));
    Manifest.Item base = fresh.items().get(0);
    AofWriter next = null;
    var begun = new AtomicBoolean();
    try {
      AofWriter created = folder.create(fresh.items().get(1));
      next = created;
      SnapshotFile.write(
          server,
          folder.fileOf(base),
          () -> {
            beginRewrite(created);
            begun.set(true);
          },
          onProgress);
      long newBaseBytes = folder.sizeOf(List.of(base));
      writeAndSync(next);
      beginSwitch(next);
      writeAndSync(next);
      folder.publish(fresh);
      folder.setOutdated(false);
      endSwitch(next, newBaseBytes);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      boolean overtaken = begun.get() && writers.next != next;
      undo(fresh, next, e);
      if (overtaken) {
        return; // The AOF was turned off or the data replaced, which is no failure.
      }
      throw e;
    }
    folder.delete(old.items());
  }

  /** Stops writing, after what has been appended so far. From now on the files lack something. */
  synchronized void stop() {
    AofWriter listed = writers.listed;
    if (listed != null) {
      writers = new Writers(null, writers.next, false);
      server.journal().detach(listed);
      closer.execute(
          () -> {
            finishQuietly(listed);
            closeQuietly(listed);
          });
    }
    replace(new Writers(null, null, false));
  }

  /** There is no complete AOF, and one could not be made. */
  void failToStart(Throwable cause) {
    setFailure(String.valueOf(cause.getMessage()));
  }

  /** The AOF is off, so its failures no longer matter. */
  void forgetFailure() {
    setFailure(null);
  }

  @Override
  public boolean commit() {
    boolean always = server.config().get(Settings.APPENDFSYNC).equals("always");
    if (flush(always)) {
      return true;
    }
    // The other policies let a write wait in memory: for a full disk, or for the first rewrite.
    return !always && (isComplete() || !isFailing());
  }

  /** Writes what waits, and tells whether the files now have everything. */
  boolean flush(boolean durably) {
    while (true) {
      Writers seen = writers;
      try {
        flush(seen, durably);
        if (seen.listed != null && failure != null) {
          recovered(seen);
        }
        return seen.listed != null;
      } catch (IOException e) {
        if (failed(seen, e)) {
          return false;
        }
      }
    }
  }

  private static void flush(Writers seen, boolean durably) throws IOException {
    if (seen.next != null && !seen.switching && seen.next.hasFullBuffer()) {
      try {
        seen.next.write();
      } catch (IOException e) {
        seen.next.abandon(String.valueOf(e.getMessage())); // That fails the rewrite, and no write.
      }
    }
    if (seen.listed != null) {
      write(seen.listed, durably);
    }
    if (seen.next != null && seen.switching) {
      write(seen.next, durably);
    }
  }

  private static void write(AofWriter writer, boolean durably) throws IOException {
    writer.write();
    if (durably) {
      writer.sync();
    }
  }

  private static void writeAndSync(AofWriter writer) throws IOException {
    write(writer, true);
  }

  /** Notes a failure, unless the writers have been replaced meanwhile, and tells whether it did. */
  @SuppressWarnings("ReferenceEquality") // It is this very set of writers that has failed.
  private synchronized boolean failed(Writers seen, IOException cause) {
    if (seen != writers) {
      return false;
    }
    setFailure(String.valueOf(cause.getMessage()));
    if (seen.listed != null && seen.listed.isBroken()) {
      replace(new Writers(null, seen.next, seen.switching));
    }
    return true;
  }

  @SuppressWarnings("ReferenceEquality")
  private synchronized void recovered(Writers seen) {
    if (seen == writers) {
      setFailure(null);
    }
  }

  private synchronized void beginRewrite(AofWriter next) {
    replace(new Writers(writers.listed, next, false));
  }

  private synchronized void beginSwitch(AofWriter next) throws IOException {
    if (writers.next != next) {
      throw new IOException("the AOF was turned off, or the data replaced");
    }
    writers = new Writers(writers.listed, next, true);
  }

  private synchronized void endSwitch(AofWriter next, long newBaseBytes) {
    if (writers.next == next) {
      earlierBytes = baseBytes = newBaseBytes;
      files = 2;
      replace(new Writers(next, null, false));
      setFailure(null);
    }
  }

  /** Cleans up after a failed rewrite. */
  private void undo(Manifest fresh, @Nullable AofWriter next, Throwable cause) {
    boolean mayBePublished = true;
    try {
      mayBePublished = writers.switching && folder.manifest().equals(fresh);
    } catch (IOException e) {
      cause.addSuppressed(e);
    }
    synchronized (this) {
      // If a crash could leave either manifest, neither increment alone is enough.
      replace(new Writers(mayBePublished ? null : writers.listed, null, false));
    }
    try {
      if (next != null) {
        next.close();
      }
      if (!folder.manifest().equals(fresh)) {
        folder.delete(fresh.items());
      }
    } catch (IOException e) {
      cause.addSuppressed(e); // The next rewrite takes the same names.
    }
  }

  /** Changes which writers get the journal. Adding one needs every shard's lock. */
  private synchronized void replace(Writers wanted) {
    List<AofWriter> before =
        Stream.of(writers.listed, writers.next).filter(Objects::nonNull).toList();
    List<AofWriter> after = Stream.of(wanted.listed, wanted.next).filter(Objects::nonNull).toList();
    after.stream().filter(writer -> !before.contains(writer)).forEach(server.journal()::attach);
    // Before detaching, so that no commit takes a write for safe that its writer never got.
    writers = wanted;
    for (AofWriter writer : before) {
      if (!after.contains(writer)) {
        server.journal().detach(writer);
        closer.execute(() -> closeQuietly(writer));
      }
    }
  }

  private static void finishQuietly(AofWriter writer) {
    try {
      writeAndSync(writer);
    } catch (IOException e) {
      LOG.warn("Could not write the end of the AOF: {}", e.getMessage());
    }
  }

  private static void closeQuietly(AofWriter writer) {
    try {
      writer.abandon("the AOF was turned off, or the data replaced");
      writer.close();
    } catch (IOException e) {
      LOG.warn("Could not close an AOF increment: {}", e.getMessage());
    }
  }

  private synchronized void setFailure(@Nullable String cause) {
    if (failure == null && cause != null) {
      LOG.error("Refusing writes, as the AOF in {} cannot be written: {}", folder.path(), cause);
    } else if (failure != null && cause == null) {
      LOG.warn("Accepting writes again");
    }
    failure = cause;
    server
        .writeGate()
        .set(
            WriteGate.Reason.AOF_FAILING,
            cause == null ? null : "MISCONF Errors writing to the AOF file: " + cause);
  }
}
