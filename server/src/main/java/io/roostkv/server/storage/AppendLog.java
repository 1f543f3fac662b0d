package io.roostkv.server.storage;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.Server;
import io.roostkv.server.command.WriteGate;
import io.roostkv.server.config.Settings;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The append-only log, in Redis 7's layout: a manifest, a snapshot for a base, and increments.
 *
 * <p>A rewrite opens a new increment at the instant of a new base. Until that base is complete, the
 * manifest lists the old files and the new increment, so a crash at any point loses nothing.
 */
final class AppendLog {
  private static final Logger LOG = LoggerFactory.getLogger(AppendLog.class);

  /** Opens an increment. Tests put a failing disk here. */
  interface Disk {
    FileChannel open(Path file) throws IOException;
  }

  private final Server server;
  private final Path folder;
  private final String name;
  private final Disk disk;
  private Manifest manifest = new Manifest(List.of());
  private volatile @Nullable LogWriter writer;
  // False while the files lack something, which only a rewrite can mend.
  private volatile boolean whole;
  private volatile long gaps;
  private volatile @Nullable String failure;
  private volatile long earlierBytes;
  private volatile long baseBytes;

  AppendLog(Server server, Path folder, Disk disk) {
    this.server = server;
    this.folder = folder;
    this.name = server.config().get(Settings.APPENDFILENAME);
    this.disk = disk;
  }

  boolean exists() {
    return Files.exists(manifestFile());
  }

  boolean isWhole() {
    return whole;
  }

  boolean isFailing() {
    return failure != null;
  }

  long bytes() {
    LogWriter current = writer;
    return earlierBytes + (current == null ? 0 : current.size());
  }

  /** The size after the last rewrite, or at start-up. */
  long baseBytes() {
    return baseBytes;
  }

  /** Replays the files, drops a torn tail, and goes on logging. */
  void load() throws IOException {
    manifest = Manifest.read(manifestFile());
    boolean sealed = false;
    for (int i = 0; i < manifest.items().size(); i++) {
      Manifest.Item item = manifest.items().get(i);
      boolean isLast =
          !item.isBase() && sizeOf(manifest.items().subList(i + 1, manifest.items().size())) == 0;
      sealed = replay(folder.resolve(item.name()), isLast) && !item.isBase();
    }
    Folder.removeLeftovers(folder);
    if (!sealed) {
      Manifest.Item increment = create(manifest.next(name, false));
      publish(manifest.with(increment));
    }
    List<Manifest.Item> items = manifest.items();
    baseBytes = sizeOf(items);
    earlierBytes = sizeOf(items.subList(0, items.size() - 1));
    var opened = new LogWriter(disk.open(folder.resolve(items.get(items.size() - 1).name())));
    server.keyspace().whileStill(() -> switchTo(opened));
    whole = true;
  }

  /** Replays one file, and tells whether it ends in a seal. */
  boolean replay(Path file, boolean mayBeTorn) throws IOException {
    LogLoader.Ending ending;
    try {
      ending = LogLoader.load(() -> new FileInputStream(file.toFile()), server);
    } catch (IOException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
    if (ending.wholeBytes() == 0 && file.toString().endsWith(".rdb")) {
      throw new IOException(file + ": at offset 0, the snapshot is missing");
    }
    long torn = Files.size(file) - ending.wholeBytes();
    if (torn > 0) {
      if (!mayBeTorn || !server.config().get(Settings.AOF_LOAD_TRUNCATED)) {
        throw new IOException(file + ": at offset " + ending.wholeBytes() + ", it is cut short");
      }
      LOG.warn(
          "Dropped an unfinished write of {} bytes at offset {} of {}",
          torn,
          ending.wholeBytes(),
          file);
      try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
        channel.truncate(ending.wholeBytes()).force(true);
      }
    }
    return ending.sealed();
  }

  /**
   * Replaces the files by a snapshot and an empty increment. It runs on the thread for snapshots.
   */
  void rewrite() throws IOException {
    Folder.sync(requireNonNull(Files.createDirectories(folder).getParent()));
    manifest = exists() ? Manifest.read(manifestFile()) : manifest;
    Manifest.Item base = manifest.next(name, true);
    Manifest.Item increment = create(manifest.next(name, false));
    if (whole) {
      publish(manifest.with(increment));
      sync();
    }
    var next = new LogWriter(disk.open(folder.resolve(increment.name())));
    long[] gapsAtInstant = {0};
    try {
      SnapshotFile.write(
          folder.resolve(base.name()),
          server.keyspace(),
          () -> {
            earlierBytes = bytes();
            switchTo(next);
            gapsAtInstant[0] = gaps;
          });
    } finally {
      if (writer != next) {
        next.close();
      }
    }
    List<Manifest.Item> old = manifest.items();
    publish(new Manifest(List.of(base, increment)));
    earlierBytes = baseBytes = sizeOf(List.of(base));
    synchronized (this) {
      whole = gaps == gapsAtInstant[0];
    }
    sync();
    for (Manifest.Item item : old) {
      if (!item.equals(increment)) {
        Files.deleteIfExists(folder.resolve(item.name()));
      }
    }
  }

  /** Stops logging. From now on the files lack something. */
  synchronized void stop() {
    switchTo(null);
    noteGap();
  }

  /** There is no log, and one could not be started. */
  void failToStart(Exception cause) {
    setFailure(String.valueOf(cause.getMessage()));
  }

  /** The log is off, so its failures no longer matter. */
  void forgetFailure() {
    setFailure(null);
  }

  /** Writes what waits, and tells whether replies to it may leave. */
  boolean commit() {
    if (isAlwaysSynced()) {
      return flush(true);
    }
    // A write that failed waits in memory, which promises no less than the policy does.
    return flush(false) || whole;
  }

  boolean isAlwaysSynced() {
    return server.config().get(Settings.APPENDFSYNC).equals("always");
  }

  void sync() {
    flush(true);
  }

  /** Writes what waits, and tells whether all is well. */
  boolean flush(boolean durably) {
    LogWriter current = writer;
    if (current == null) {
      return failure == null;
    }
    try {
      current.write();
      if (durably) {
        current.sync();
      }
    } catch (IOException e) {
      return failed(current, e);
    }
    if (failure != null && whole) {
      setFailure(null);
    }
    return failure == null;
  }

  private synchronized boolean failed(LogWriter used, IOException cause) {
    if (used != writer) {
      return failure == null; // It has been closed, and whoever did that has flushed it.
    }
    setFailure(String.valueOf(cause.getMessage()));
    if (used.hasLoss()) {
      stop();
    }
    return false;
  }

  /** The old increment must be on the disk before the new one has anything. */
  private synchronized void switchTo(@Nullable LogWriter next) {
    LogWriter old = writer;
    if (old != null) {
      server.journal().detach(old);
      try (old) {
        old.write();
        old.sync();
      } catch (IOException e) {
        setFailure(String.valueOf(e.getMessage()));
        noteGap();
        if (next != null) {
          unlist();
        }
      }
    }
    writer = next;
    if (next != null) {
      server.journal().attach(next);
    }
  }

  /** Takes the new increment off the manifest again, as what comes before it is incomplete. */
  private void unlist() {
    try {
      publish(new Manifest(manifest.items().subList(0, manifest.items().size() - 1)));
    } catch (IOException e) {
      LOG.error("Cannot update {}", manifestFile(), e);
    }
  }

  private synchronized void noteGap() {
    whole = false;
    gaps = gaps + 1;
  }

  private synchronized void setFailure(@Nullable String cause) {
    if (failure == null && cause != null) {
      LOG.error("Refusing writes, as the log in {} cannot be written: {}", folder, cause);
    } else if (failure != null && cause == null) {
      LOG.warn("Accepting writes again");
    }
    failure = cause;
    server
        .writeGate()
        .set(
            WriteGate.Reason.LOG_FAILING,
            cause == null ? null : "MISCONF Errors writing to the AOF file: " + cause);
  }

  private Manifest.Item create(Manifest.Item increment) throws IOException {
    Files.deleteIfExists(folder.resolve(increment.name()));
    LogWriter.open(folder.resolve(increment.name())).close();
    return increment;
  }

  private void publish(Manifest next) throws IOException {
    next.write(manifestFile());
    manifest = next;
  }

  private long sizeOf(List<Manifest.Item> items) {
    return items.stream().mapToLong(item -> folder.resolve(item.name()).toFile().length()).sum();
  }

  private Path manifestFile() {
    return folder.resolve(name + ".manifest");
  }
}
