package io.roostkv.server.storage;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.command.Part;
import io.roostkv.server.command.ReplyGate;
import io.roostkv.server.command.Server;
import io.roostkv.server.command.Tally;
import io.roostkv.server.command.WriteGate;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.SavePoint;
import io.roostkv.server.config.Settings;
import io.roostkv.server.rdb.Input;
import io.roostkv.server.rdb.RdbLoader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides what is loaded at start-up, and when snapshots are taken and the log is rewritten. */
public final class Persistence implements Part, ReplyGate, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Persistence.class);
  private static final Duration TICK = Duration.ofMillis(100);
  private static final int TICKS_PER_SYNC = 10;
  // Left in the log's folder by a snapshot that was taken while the log was off, and so is newer.
  private static final String OUTDATED = "outdated";

  private record Store(Folder folder, Path logFolder, AppendLog log) {}

  private final Server server;
  private final Config config;
  private final Background background;
  private final Job saving;
  private final Job rewriting;
  // How often the data came from somewhere other than the snapshot. Each counts as a change.
  private final LongAdder replacements = new LongAdder();
  private volatile @Nullable Store store;
  private volatile long savedMillis;
  private volatile long savedChanges;
  private volatile @Nullable Boolean savesAtClose;
  private boolean loaded;
  private int ticks;

  public Persistence(Server server, Background background) {
    this.server = server;
    this.config = server.config();
    this.background = background;
    saving = new Job("saving a snapshot", server.keyspace().clock());
    rewriting = new Job("rewriting the log", server.keyspace().clock());
    savedMillis = server.keyspace().clock().millis();
  }

  /** Loads the data, if there is a folder. If that fails, no file has been changed or will be. */
  public void open() {
    open(LogWriter::open);
  }

  void open(AppendLog.Disk disk) {
    config
        .get(Settings.DIR)
        .ifPresent(
            dir -> {
              try {
                Folder folder = Folder.open(dir);
                Path logFolder = folder.resolve(config.get(Settings.APPENDDIRNAME));
                store = new Store(folder, logFolder, new AppendLog(server, logFolder, disk));
                load(store);
              } catch (IOException e) {
                String cause =
                    e instanceof FileSystemException
                        ? e.toString().replaceFirst("^.*\\.(\\w+)Exception", "$1")
                        : e.getMessage();
                throw new UncheckedIOException("cannot load the data: " + cause, e);
              }
              loaded = true;
              background.every(TICK, this::tick);
              config.follow(this::followSettings);
            });
  }

  /** Every key has been replaced, so the log has to start again. Needs every lock. */
  public void dataReplaced() {
    replacements.increment();
    Optional.ofNullable(store).ifPresent(files -> files.log.stop());
  }

  @Override
  public boolean isPreparing() {
    Store files = store;
    return files != null
        && !files.log.isWhole()
        && !files.log.isFailing()
        && files.log.isAlwaysSynced()
        && isLogOn();
  }

  @Override
  public boolean commit() {
    Store files = store;
    return files == null || files.log.commit();
  }

  public boolean isSnapshotFailing() {
    return saving.hasFailed();
  }

  public boolean isLogFailing() {
    Store files = store;
    return files != null && isLogOn() && (files.log.isFailing() || rewriting.hasFailed());
  }

  public long unsavedChanges() {
    return changes() - savedChanges;
  }

  public long lastSaveSeconds() {
    return savedMillis / 1000;
  }

  public long logBytes() {
    return Optional.ofNullable(store)
        .filter(files -> isLogOn())
        .map(files -> files.log.bytes())
        .orElse(0L);
  }

  @Override
  public String section() {
    return "Persistence";
  }

  @Override
  public void describe(BiConsumer<String, Object> field) {
    Store files = store;
    boolean starting = files != null && isLogOn() && !files.log.isWhole();
    field.accept("loading", 0);
    field.accept("rdb_changes_since_last_save", unsavedChanges());
    field.accept("rdb_bgsave_in_progress", saving.isBusy() ? 1 : 0);
    field.accept("rdb_last_save_time", lastSaveSeconds());
    field.accept("rdb_last_bgsave_status", saving.hasFailed() ? "err" : "ok");
    field.accept("rdb_saves", saving.successes());
    field.accept("aof_enabled", isLogOn() ? 1 : 0);
    field.accept("aof_rewrite_in_progress", rewriting.isBusy() ? 1 : 0);
    field.accept("aof_rewrite_scheduled", starting && !rewriting.isBusy() ? 1 : 0);
    field.accept("aof_last_bgrewrite_status", rewriting.hasFailed() ? "err" : "ok");
    field.accept("aof_rewrites", rewriting.successes());
    field.accept("aof_last_write_status", files != null && files.log.isFailing() ? "err" : "ok");
    field.accept("aof_current_size", logBytes());
  }

  /** Ends the log and takes the last snapshot. Every other thread must have stopped. */
  @Override
  public void close() {
    Store files = store;
    if (files == null) {
      return;
    }
    try (Folder folder = files.folder) {
      if (loaded && isLogOn() && !(files.log.flush(true) && files.log.isWhole())) {
        rewrite(files);
      }
      files.log.stop();
      if (loaded
          && savesAtClose()
          && (unsavedChanges() > 0
              || !Files.exists(folder.resolve(config.get(Settings.DBFILENAME))))) {
        save(files, () -> {});
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot save the data: " + e.getMessage(), e);
    }
  }

  static void loadSnapshot(Input in, Server server) throws IOException {
    RdbLoader.Summary summary =
        RdbLoader.load(in, server.keyspace(), server.config().get(Settings.SKIP_UNSUPPORTED_TYPES));
    if (!summary.skipped().isEmpty()) {
      LOG.warn(
          "Left out what Roost has no type for: {}. The next snapshot will lack it",
          summary.describeSkipped());
    }
  }

  boolean hasFolder() {
    return store != null;
  }

  boolean savesAtClose() {
    return requireNonNullElse(savesAtClose, !config.get(Settings.SAVE).isEmpty());
  }

  /** Null leaves it to the save points again. */
  void setSavesAtClose(@Nullable Boolean saves) {
    savesAtClose = saves;
  }

  /** It is empty if a snapshot is already being saved. */
  Optional<CompletableFuture<Boolean>> startSave(Runnable atInstant) {
    return saving
        .start(background.snapshots(), () -> save(requireNonNull(store), atInstant))
        .map(done -> done.whenComplete((succeeded, failure) -> updateGate()));
  }

  /** Saves after whatever snapshot is under way, and tells whether it could. */
  CompletableFuture<Boolean> saveNext() {
    return new Job("saving the last snapshot", server.keyspace().clock())
        .start(background.snapshots(), () -> save(requireNonNull(store), () -> {}))
        .orElseThrow();
  }

  /** Tells whether it started, which it does not during another rewrite. */
  boolean startRewrite() {
    return rewriting
        .start(background.snapshots(), () -> rewrite(requireNonNull(store)))
        .isPresent();
  }

  private void load(Store files) throws IOException {
    Path snapshot = files.folder.resolve(config.get(Settings.DBFILENAME));
    Path singleFileLog = files.folder.resolve(config.get(Settings.APPENDFILENAME));
    boolean outdated =
        files.log.exists()
            && Files.exists(files.logFolder.resolve(OUTDATED))
            && Files.exists(snapshot);
    if (isLogOn() && files.log.exists() && !outdated) {
      files.log.load();
      replacements.increment();
      return;
    } else if (isLogOn() && !outdated && Files.exists(singleFileLog)) {
      files.log.replay(singleFileLog, true);
      replacements.increment();
    } else if (Files.exists(snapshot)) {
      try (InputStream in = new FileInputStream(snapshot.toFile())) {
        loadSnapshot(new Input(in, LogLoader.BUFFER_BYTES), server);
      } catch (IOException e) {
        throw new IOException(snapshot + ": " + e.getMessage(), e);
      }
    }
    if (isLogOn() && outdated) {
      Path aside =
          Files.move(
              files.logFolder,
              files.folder.resolve(files.logFolder.getFileName() + "-outdated-" + savedMillis));
      LOG.warn("Loaded {}, which is newer than the log. The old log is now in {}", snapshot, aside);
    } else if (!isLogOn() && files.log.exists() && !outdated) {
      LOG.warn("The log in {} was not loaded, as appendonly is no", files.logFolder);
    }
    if (isLogOn()) {
      files.log.rewrite();
    }
  }

  private void save(Store files, Runnable atInstant) throws IOException {
    long[] changesAtInstant = {0};
    SnapshotFile.write(
        files.folder.resolve(config.get(Settings.DBFILENAME)),
        server.keyspace(),
        () -> {
          changesAtInstant[0] = changes();
          atInstant.run();
        });
    // With no change since the start, this snapshot knows no more than the last one did.
    if (!isLogOn() && files.log.exists() && changesAtInstant[0] > 0) {
      Folder.replace(files.logFolder.resolve(OUTDATED), empty -> {});
    }
    savedChanges = changesAtInstant[0];
    savedMillis = server.keyspace().clock().millis();
  }

  private void rewrite(Store files) throws IOException {
    try {
      files.log.rewrite();
      Files.deleteIfExists(files.logFolder.resolve(OUTDATED));
    } catch (IOException | RuntimeException e) {
      if (isLogOn() && !files.log.isWhole()) {
        files.log.failToStart(e);
      }
      throw e;
    } finally {
      if (!isLogOn() || !files.log.isWhole()) {
        files.log.stop();
      }
    }
  }

  private void followSettings() {
    AppendLog log = requireNonNull(store).log;
    server.journal().setAwaitsReader(isLogOn());
    if (!isLogOn()) {
      log.stop();
      log.forgetFailure();
    } else if (!log.isWhole()) {
      startRewrite();
    }
    updateGate();
  }

  private void tick() {
    AppendLog log = requireNonNull(store).log;
    log.flush(++ticks % TICKS_PER_SYNC == 0 && !config.get(Settings.APPENDFSYNC).equals("no"));
    long percent = config.get(Settings.AUTO_AOF_REWRITE_PERCENTAGE);
    boolean grown =
        percent > 0
            && log.bytes() >= config.get(Settings.AUTO_AOF_REWRITE_MIN_SIZE)
            && log.bytes() - log.baseBytes() >= log.baseBytes() / 100 * percent;
    if (isLogOn() && (grown || !log.isWhole()) && rewriting.isRested()) {
      startRewrite();
    }
    long seconds = (server.keyspace().clock().millis() - savedMillis) / 1000;
    List<SavePoint> points = config.get(Settings.SAVE);
    boolean due =
        points.stream()
            .anyMatch(
                point ->
                    seconds >= point.seconds() && unsavedChanges() >= Math.max(1, point.changes()));
    // A failure stops writes, so waiting for more changes would wait for ever.
    if ((due || (saving.hasFailed() && !points.isEmpty())) && saving.isRested()) {
      startSave(() -> {});
    }
  }

  private void updateGate() {
    boolean stops =
        saving.hasFailed()
            && !config.get(Settings.SAVE).isEmpty()
            && config.get(Settings.STOP_WRITES_ON_BGSAVE_ERROR);
    server
        .writeGate()
        .set(
            WriteGate.Reason.SNAPSHOT_FAILING,
            stops
                ? "MISCONF Snapshots cannot be saved, so writes are refused (stop-writes-on-bgsave-error). The server's log has the cause."
                : null);
  }

  private boolean isLogOn() {
    return config.get(Settings.APPENDONLY);
  }

  private long changes() {
    return server.traffic().sinceStart().get(Tally.Count.CHANGES) + replacements.sum();
  }
}
