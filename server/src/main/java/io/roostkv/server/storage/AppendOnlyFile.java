package io.roostkv.server.storage;

import io.roostkv.server.cluster.AofProgress;
import io.roostkv.server.cluster.NodeStorage;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.RateLimitedLogger;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the AOF complete while the server runs.
 *
 * <p>A rewrite writes a snapshot as the new base, and sends every write made after the snapshot's
 * start to a new increment. Neither is in the manifest until both are on the disk, and until then
 * the old increment gets every write too. So a crash at any point loses nothing, and a rewrite that
 * fails leaves nothing behind.
 *
 * <p>This object's monitor is never held while waiting for the disk.
 */
final class AppendOnlyFile implements CommitGate.Store {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(AppendOnlyFile.class);

  /**
   * The increments that are being written.
   *
   * @param current the increment in the manifest, or null if the AOF is missing writes
   * @param next the increment of the rewrite in progress, if any
   * @param switching whether a crash could leave either manifest, so that a write is safe only once
   *     it is in both increments
   */
  private record Writers(
      @Nullable AofWriter current, @Nullable AofWriter next, boolean switching) {}

  private final Config config;
  private final Disk disk;
  private final Keyspace keyspace;
  private final Journal journal;
  private final WriteGate writeGate;
  private final SnapshotFiles snapshots;

  private final Supplier<ReplicationStream> stream;
  private final AofFolder folder;
  private final Executor fsyncThread;
  private volatile Writers writers = new Writers(null, null, false);
  private volatile @Nullable String failure;
  private volatile boolean hasGap;
  private volatile long previousFilesBytes;
  private volatile long baseBytes;
  private volatile int files;
  private volatile @Nullable AofProgress progress;
  private volatile boolean mustSync;
  private final AtomicLong syncedPosition = new AtomicLong(-1);

  /**
   * Files are closed on {@code fsyncThread}, because closing a file blocks until any fsync in
   * progress has finished.
   */
  AppendOnlyFile(
      Config config,
      Disk disk,
      Keyspace keyspace,
      Journal journal,
      WriteGate writeGate,
      SnapshotFiles snapshots,
      Supplier<ReplicationStream> stream,
      AofFolder folder,
      Executor fsyncThread) {
    this.stream = stream;
    this.config = config;
    this.disk = disk;
    this.keyspace = keyspace;
    this.journal = journal;
    this.writeGate = writeGate;
    this.snapshots = snapshots;
    this.folder = folder;
    this.fsyncThread = fsyncThread;
  }

  /**
   * Whether every write so far is in the files, or is buffered for them. If not, only a rewrite can
   * repair the AOF.
   */
  boolean isComplete() {
    return writers.current != null;
  }

  /** Whether replies have to wait until the AOF is complete. */
  boolean holdsRepliesForRewrite() {
    // As in Redis, writes are usually not held up until an AOF that is being turned on has its
    // base.
    return hasGap || StorageSettings.acknowledgesOnlyLogged(config);
  }

  @Override
  public boolean isFailing() {
    return failure != null;
  }

  long bytes() {
    AofWriter current = writers.current;
    return previousFilesBytes + (current == null ? 0 : current.size());
  }

  /** Whether the writes up to a journal position would survive a power cut. */
  boolean hasSynced(long position) {
    return isComplete() && position <= syncedPosition.get();
  }

  /** The size after the last rewrite, or at start-up. */
  long baseBytes() {
    return baseBytes;
  }

  /** The files in the manifest. A start after a crash may add one. */
  int files() {
    return files;
  }

  /**
   * Resumes appending to the AOF that has just been loaded. If its last file does not end in a
   * seal, a new increment is started.
   */
  void resume(boolean sealed, @Nullable ResumePoint loaded) throws IOException {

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
        // Start anyway: with a full disk clients can still read, and a later rewrite repairs the
        // AOF.
        failToStart(e);
        return;
      }
    }
    files = manifest.items().size();
    baseBytes = folder.sizeOf(manifest.items());
    long lastBytes = disk.size(last);
    previousFilesBytes = baseBytes - lastBytes;
    long sequence = manifest.items().get(files - 1).sequence();
    var current =
        new AofWriter(disk.append(last), sequence, lastBytes, loaded, stream.get()::pointAt);
    keyspace.withAllLocks(() -> replace(new Writers(current, null, false)));
  }

  /** Replaces the files by a snapshot and an increment. It runs on the thread for snapshots. */
  void rewrite(Runnable onProgress) throws IOException {
    Manifest old = folder.cleanUp();
    var fresh = new Manifest(List.of(folder.next(old, true), folder.next(old, false)));
    Manifest.Item base = fresh.items().get(0);
    AofWriter next = null;
    var begun = new AtomicBoolean();
    try {
      Manifest.Item increment = fresh.items().get(1);
      var created =
          new AofWriter(
              folder.create(increment), increment.sequence(), 0, null, stream.get()::pointAt);
      next = created;
      snapshots.write(
          folder.fileOf(base),
          stream.get(),
          () -> {
            beginRewrite(created);
            begun.set(true);
          },
          onProgress);
      long newBaseBytes = folder.sizeOf(List.of(base));
      write(next, /* durably= */ true);
      beginSwitch(next);
      write(next, /* durably= */ true);
      folder.publish(fresh);
      folder.clearMarks();
      endSwitch(next, newBaseBytes);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      boolean cancelled = begun.get() && (writers.next != next || hasMissedWrite(next));

      rollBackRewrite(fresh, next, e);
      if (cancelled) {
        return; // The AOF was turned off, or the snapshot is out of date. That is no failure.
      }
      throw e;
    }
    folder.delete(old.items());
  }

  /**
   * Stops writing, after what has been appended so far. The AOF is then incomplete until the next
   * rewrite.
   */
  synchronized void stop() {
    AofWriter current = writers.current;
    if (current != null) {
      writers = new Writers(null, writers.next, false);
      detach(current);
      fsyncThread.execute(
          () -> {
            finishQuietly(current);
            closeQuietly(current);
          });
    }
    replace(new Writers(null, null, false));
  }

  /**
   * Records that there is no complete AOF and that creating one failed, so that writes are refused.
   */
  void failToStart(Throwable cause) {
    setFailure(String.valueOf(cause.getMessage()));
  }

  /** The AOF is off, so its failures no longer matter. */
  void forgetFailure() {
    hasGap = false;
    setFailure(null);
  }

  void onCommitted(AofProgress listener) {
    progress = listener;
  }

  @Override
  public boolean isFarBehind() {
    AofWriter current = writers.current;
    return current != null && current.isFarBehind();
  }

  @Override
  public void runCommit(Runnable commit) {
    AofWriter current = writers.current;
    if (syncsAlways() || (current != null && current.hasSlowWrite())) {
      fsyncThread.execute(commit);
    } else {
      commit.run();
    }
  }

  /** See {@link NodeStorage#setSyncsEachWrite}. */
  void setSyncsEachWrite(boolean syncs) {
    mustSync = syncs;
  }

  private boolean syncsAlways() {
    return mustSync || config.get(StorageSettings.APPENDFSYNC).equals("always");
  }

  @Override
  public boolean commit() {
    boolean always = syncsAlways();
    if (flush(always)) {
      AofProgress listener = progress;
      AofWriter current = writers.current;
      if (listener != null && current != null) {
        current.report(listener, always);
      }
      return true;
    }
    return !isFailing() && !holdsRepliesForRewrite();
  }

  /**
   * Writes the buffered commands, with an fsync if {@code durably}. Returns whether the AOF now has
   * every write.
   */
  boolean flush(boolean durably) {
    long position = journal.flush();
    while (true) {
      Writers seen = writers;
      try {
        flush(seen, durably);
        if (seen.current != null && failure != null) {
          recordRecovery(seen);
        }
        if (seen.current != null && durably) {
          syncedPosition.accumulateAndGet(position, Math::max);
        }
        return seen.current != null;
      } catch (IOException e) {
        if (recordFailure(seen, e)) {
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
        // This fails the rewrite only. Clients' writes are still in the current increment.
        seen.next.abandon(String.valueOf(e.getMessage()));
      }
    }
    if (seen.current != null) {
      write(seen.current, durably);
    }
    if (seen.next != null && seen.switching) {
      write(seen.next, durably);
    }
  }

  private static boolean hasMissedWrite(@Nullable AofWriter writer) {
    return writer != null && writer.hasMissedWrite();
  }

  private static void write(AofWriter writer, boolean durably) throws IOException {
    writer.write();
    // After a power cut, only copies in the primary's stream are compared. So a new primary's ID
    // must be on its disk before it acknowledges a write.
    if (durably || writer.hasUnsyncedId()) {
      writer.sync();
    }
  }

  /**
   * Records a failure and returns true, or returns false if the writers have been replaced
   * meanwhile and the caller should retry.
   */
  @SuppressWarnings("ReferenceEquality") // It is this very set of writers that has failed.
  private synchronized boolean recordFailure(Writers seen, IOException cause) {
    if (seen != writers) {
      return false;
    }
    if (Stream.of(seen.current, seen.next).anyMatch(AppendOnlyFile::hasMissedWrite)) {
      LOG.warn("A write was too large for the heap, so replies wait until the AOF is rewritten");
      hasGap = true;
      replace(new Writers(null, null, false));
      return true;
    }
    setFailure(String.valueOf(cause.getMessage()));
    if (seen.current != null && seen.current.isBroken()) {
      replace(new Writers(null, seen.next, seen.switching));
    }
    return true;
  }

  @SuppressWarnings("ReferenceEquality")
  private synchronized void recordRecovery(Writers seen) {
    if (seen == writers) {
      setFailure(null);
    }
  }

  private synchronized void beginRewrite(AofWriter next) {
    replace(new Writers(writers.current, next, false));
  }

  private synchronized void beginSwitch(AofWriter next) throws IOException {
    if (writers.next != next) {
      throw new IOException("the AOF was turned off, or the data replaced");
    }
    writers = new Writers(writers.current, next, true);
  }

  private synchronized void endSwitch(AofWriter next, long newBaseBytes) {
    if (writers.next == next) {
      previousFilesBytes = baseBytes = newBaseBytes;
      files = 2;
      replace(new Writers(next, null, false));
      hasGap = false;
      setFailure(null);
    }
  }

  /** Cleans up after a failed rewrite. */
  private void rollBackRewrite(Manifest fresh, @Nullable AofWriter next, Throwable cause) {
    boolean mayBePublished = true;
    try {
      mayBePublished = writers.switching && folder.manifest().equals(fresh);
    } catch (IOException e) {
      cause.addSuppressed(e);
    }
    synchronized (this) {
      // If a crash could leave either manifest, neither increment alone is enough.
      replace(new Writers(mayBePublished ? null : writers.current, null, false));
    }
    try {
      if (next != null) {
        next.close();
      }
      if (!folder.manifest().equals(fresh)) {
        folder.delete(fresh.items());
      }
    } catch (IOException e) {
      // Leftover files do no harm: the next rewrite reuses their names.
      cause.addSuppressed(e);
    }
  }

  /** Changes which writers get the journal. Adding one needs every shard's lock. */
  private synchronized void replace(Writers wanted) {
    List<AofWriter> before =
        Stream.of(writers.current, writers.next).filter(Objects::nonNull).toList();
    List<AofWriter> after =
        Stream.of(wanted.current, wanted.next).filter(Objects::nonNull).toList();
    assert before.containsAll(after) || keyspace.locks().areAllLocked();
    after.stream().filter(writer -> !before.contains(writer)).forEach(journal::attach);
    // Publish the new writers before detaching the old ones. Otherwise a commit could flush a
    // detached writer, and report as safe a write which that writer never received.
    writers = wanted;
    for (AofWriter writer : before) {
      if (!after.contains(writer)) {
        detach(writer);
        fsyncThread.execute(() -> closeQuietly(writer));
      }
    }
  }

  private void detach(AofWriter writer) {
    writer.markDetached();
    journal.detach(writer);
  }

  private static void finishQuietly(AofWriter writer) {
    try {
      write(writer, /* durably= */ true);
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
    writeGate.set(
        WriteGate.Reason.AOF_FAILING,
        cause == null ? null : "MISCONF Errors writing to the AOF file: " + cause);
  }
}
