package io.roostkv.server.storage;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.cluster.AofProgress;
import io.roostkv.server.cluster.NodeStorage;
import io.roostkv.server.cluster.StoredCopy;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.state.Condition;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Decides when snapshots are taken and the AOF is synced and rewritten, and reports on both. */
public final class Persistence implements NodeStorage, AutoCloseable {
  private static final Duration TICK = Duration.ofMillis(100);
  private static final int TICKS_PER_SYNC = 10;
  private static final int MAX_AOF_FILES = 64;

  private final Keyspace keyspace;
  private final Journal journal;
  private final CommitGate commitGate;

  private final Environment environment;
  private final SnapshotFiles snapshots;

  private final Config config;
  private final BackgroundThreads background;
  private final SnapshotSaver saver;
  private final BackgroundJob rewriting;
  private final LoadProgress loading;
  private final AtomicInteger pendingShutdownSaves = new AtomicInteger();
  private final LongAdder progress = new LongAdder();
  private final DataFolder folder;
  private final AppendOnlyFile aof;
  private final @Nullable Recovery recovery;
  private final FolderLock lock;
  // Whether the folder has an AOF that was not loaded. It is renamed before a new AOF is written.
  private volatile boolean hasUnloadedAof;

  private volatile @Nullable Boolean savesAtClose;
  private volatile @Nullable StoredCopy loadedFrom;
  private volatile @Nullable ReplicationStream stream;
  private volatile Consumer<StoredCopy.Kind> savedAtClose = kind -> {};
  private volatile Runnable onAofSynced = () -> {};
  private volatile boolean loaded;
  private volatile boolean aofIsOn;
  private int ticks;

  /** Locks the data folder, if the server starts with one, and chooses what to load from it. */
  public Persistence(
      Execution execution,
      Environment environment,
      SnapshotFiles snapshots,
      BackgroundThreads background) {
    this.environment = environment;
    this.snapshots = snapshots;
    config = execution.config();
    keyspace = execution.keyspace();
    journal = execution.audience().journal();
    commitGate = execution.audience().commitGate();

    this.background = background;

    rewriting = new BackgroundJob("rewriting the AOF", environment.ticker());
    loading = new LoadProgress(config, environment, keyspace.observer());
    folder = new DataFolder(config, environment);
    saver =
        new SnapshotSaver(execution, environment.ticker(), snapshots, folder, progress::increment);
    lock = new FolderLock(config, folder);
    aof =
        new AppendOnlyFile(
            config,
            environment.disk(),
            keyspace,
            journal,
            execution.guards().writeGate(),
            snapshots,
            this::stream,
            folder.aof(),
            this::runOnFsyncThread);
    try {
      lock.lockAtStart();
      recovery =
          hasFolder()
              ? new Recovery(
                  config,
                  environment.disk(),
                  snapshots,
                  () -> execution.newReplayer(ClientChannel.none()),
                  folder,
                  loading)
              : null;
    } catch (IOException e) {
      close();
      throw cannotLoad(e);
    }
    aofIsOn = config.get(StorageSettings.APPENDONLY);
    config.checkChanges(this::lockForChange);
  }

  /** Sets the stream whose positions the files store. Call this before {@link #load}. */
  public void setStream(ReplicationStream stream) {
    this.stream = stream;
  }

  /** Loads the data. If that fails, no file has been changed or will be. */
  public void load() {
    if (recovery == null) {
      return;
    }
    try {
      AtomicFiles.removeLeftovers(environment.disk(), folder.path());
      boolean snapshotIsInAof = aofIsOn && folder.isSnapshotInAof();
      Recovery.Source source = recovery.load();
      if (source.isAof() && folder.hasSnapshot() && !snapshotIsInAof) {
        saver.noteUnloadedSnapshot();
      }
      hasUnloadedAof = folder.hasAof() && !source.isAof();
      if (source.isAof()) {
        saver.noteDataReplaced();
      }
      if (source != Recovery.Source.NOTHING && keyspace.state().is(Condition.CLUSTERED)) {
        loadedFrom = stored(source.isAof() ? StoredCopy.Kind.AOF : StoredCopy.Kind.SNAPSHOT);
      }
      Optional.ofNullable(recovery.point()).ifPresent(stream()::restore);
      if (aofIsOn && source.isAof() && source != Recovery.Source.SINGLE_FILE_AOF) {
        aof.resume(source == Recovery.Source.SEALED_AOF, recovery.point());
      } else if (aofIsOn) {
        replaceAof();
      }
    } catch (IOException e) {
      throw cannotLoad(e);
    }
    startJobs();
  }

  @Override
  public Optional<StoredCopy> loadedFrom() {
    return Optional.ofNullable(loadedFrom);
  }

  @Override
  public StoredCopy stored(StoredCopy.Kind kind) throws IOException {

    return kind == StoredCopy.Kind.AOF
        ? folder.aof().storedCopy()
        : snapshots.storedCopy(folder.snapshot());
  }

  @Override
  public void onSavedAtClose(Consumer<StoredCopy.Kind> listener) {
    savedAtClose = listener;
  }

  @Override
  public void onAofCommitted(AofProgress listener) {
    aof.onCommitted(listener);
  }

  @Override
  public void setSyncsEachWrite(boolean syncs) {
    aof.setSyncsEachWrite(syncs);
  }

  @Override
  public boolean syncAof() {
    return !aofIsOn || aof.flush(true);
  }

  @Override
  public void saveCopy(Path file) throws IOException {
    snapshots.write(file, stream(), () -> {}, progress::increment);
  }

  /** Whether the files will have every write once this is closed. */
  public boolean keepsAllAtClose() {
    return savesAtClose() || (loaded && aofIsOn);
  }

  public boolean isAofOn() {
    return aofIsOn;
  }

  /** Whether the AOF has the writes up to a journal position on the disk. */
  public boolean hasSynced(long position) {
    return aofIsOn && aof.hasSynced(position);
  }

  /** Sets who hears of the syncs in the background, and of the AOF's end. It must not wait. */
  public void onAofSynced(Runnable listener) {
    onAofSynced = listener;
  }

  /** Syncs the AOF in the background, whatever {@code appendfsync} says. */
  public void requestSync() {
    runOnFsyncThread(() -> flushAof(/* durably= */ true));
  }

  /** Makes a {@link #load} that is under way fail soon. Any thread may call this. */
  public void cancelLoad() {
    loading.cancel();
  }

  /**
   * Called when a full sync has replaced the dataset. The AOF describes the old data, so it is
   * stopped until a rewrite. The caller must hold every shard lock.
   */
  public void dataReplaced() {
    assert keyspace.locks().areAllLocked();
    saver.noteDataReplaced();
    aof.stop();
    stream().forget();
    setDropped(false);
  }

  /**
   * Says whether a replica has dropped its data to make room for a full sync. While it has, nothing
   * is saved, so that the files keep the old data. The data must be dropped on the thread for
   * snapshots, which guarantees that no snapshot is being written.
   */
  public void setDropped(boolean dropped) {
    loaded = !dropped && hasFolder();
  }

  /** Where a large temporary file goes. */
  public Path scratchFolder() {
    return hasFolder() ? folder.path() : Path.of(System.getProperty("java.io.tmpdir"));
  }

  /** Whether commits have to wait for a rewrite, or are failing. */
  public boolean holdsUpCommits() {
    return aofIsOn && !aof.isComplete() && (aof.isFailing() || aof.holdsRepliesForRewrite());
  }

  /** Whether clients or a shutdown are waiting for a job that needs the thread for snapshots. */
  public boolean needsSnapshotThread() {
    return pendingShutdownSaves.get() > 0 || (rewriting.isBusy() && holdsUpCommits());
  }

  /** A number that grows while snapshots are being written. */
  public long progress() {
    return progress.sum();
  }

  public boolean isSnapshotFailing() {
    return saver.job.hasFailed();
  }

  public boolean isAofFailing() {
    return aofIsOn && (aof.isFailing() || rewriting.hasFailed());
  }

  public long unsavedChanges() {
    return saver.unsavedChanges();
  }

  public long lastSaveSeconds() {
    return saver.lastSaveMillis() / 1000;
  }

  public long aofBytes() {
    return aofIsOn ? aof.bytes() : 0;
  }

  /** Reports the fields of INFO persistence. */
  public void describe(BiConsumer<String, Object> field) {
    boolean isLoading = keyspace.state().is(Condition.LOADING);
    boolean starting = aofIsOn && !aof.isComplete() && !isLoading;
    field.accept("loading", isLoading ? 1 : 0);
    field.accept("async_loading", 0); // No data is served while other data is loaded.
    saver.describe(field);
    field.accept("aof_enabled", aofIsOn ? 1 : 0);
    field.accept("aof_rewrite_in_progress", rewriting.isBusy() ? 1 : 0);
    field.accept("aof_rewrite_scheduled", starting && !rewriting.isBusy() ? 1 : 0);
    field.accept("aof_last_bgrewrite_status", rewriting.hasFailed() ? "err" : "ok");
    field.accept("aof_last_rewrite_time_sec", rewriting.lastSeconds());
    field.accept("aof_current_rewrite_time_sec", rewriting.currentSeconds());
    field.accept("aof_rewrites", rewriting.successes());
    field.accept("aof_last_write_status", aof.isFailing() ? "err" : "ok");
    field.accept("aof_current_size", aofBytes());
    if (isLoading) {
      loading.describe(field);
    }
  }

  /**
   * Flushes and closes the AOF, and saves a final snapshot if one is due. Every other thread must
   * have stopped.
   */
  @Override
  public void close() {
    if (!hasFolder()) {
      return;
    }
    try (lock) {
      try {
        completeAof();
      } finally {
        aof.stop();
      }
      if (savesAtClose() && (unsavedChanges() > 0 || !folder.hasSnapshot())) {
        save(() -> {});
      }
      if (keepsAllAtClose()) {
        savedAtClose.accept(aofIsOn ? StoredCopy.Kind.AOF : StoredCopy.Kind.SNAPSHOT);
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot save the data: " + e.getMessage(), e);
    }
  }

  /** Whether this server keeps files. */
  public boolean hasFolder() {
    return lock.isHeld();
  }

  /**
   * Starts to keep files in the working directory, unless the server has a folder already.
   *
   * @throws IOException if that could overwrite another server's data
   */
  void useFolder() throws IOException {
    synchronized (config) {
      if (!hasFolder()) {
        lock.lockLater();
        startJobs();
      }
    }
  }

  /**
   * Whether closing saves a snapshot. It never does after an unfinished load, since the partial
   * data would overwrite the complete file.
   */
  boolean savesAtClose() {
    return loaded
        && !keyspace.state().is(Condition.INCONSISTENT)
        && requireNonNullElse(savesAtClose, !config.get(StorageSettings.SAVE).isEmpty());
  }

  void setSavesAtClose(boolean saves) {
    savesAtClose = saves;
  }

  /** Starts a background save, or returns empty if one is already in progress. */
  Optional<CompletableFuture<Boolean>> startSave(Runnable onSnapshotStart) {
    return saver
        .job
        .start(background.snapshots(), () -> save(onSnapshotStart))
        .map(done -> done.whenComplete((succeeded, failure) -> saver.updateGate()));
  }

  /**
   * Flushes the AOF (or rewrites it if it is incomplete), and saves a snapshot if asked. The result
   * tells whether that succeeded. The server must already be refusing writes.
   */
  CompletableFuture<Boolean> saveForShutdown(boolean withSnapshot) {
    BackgroundJob.Work work =
        () -> {
          completeAof();
          if (withSnapshot) {
            save(() -> {});
          }
        };
    pendingShutdownSaves.incrementAndGet();
    return new BackgroundJob("saving before the shutdown", environment.ticker())
        .start(background.snapshots(), work)
        .orElseThrow()
        .whenComplete((saved, failure) -> pendingShutdownSaves.decrementAndGet());
  }

  private void completeAof() throws IOException {
    if (loaded && aofIsOn && !aof.flush(true)) {
      rewrite();
    }
  }

  /** Starts an AOF rewrite, or returns false if one is already in progress. */
  boolean startRewrite() {
    return rewriting.start(background.snapshots(), this::rewrite).isPresent();
  }

  private void lockForChange(Config next) {
    try {
      if (StorageSettings.asksForFiles(next)) {
        useFolder();
      }
    } catch (IOException e) {
      Setting<?> asking =
          next.get(StorageSettings.APPENDONLY) ? StorageSettings.APPENDONLY : StorageSettings.SAVE;
      throw new InvalidSettingException(asking.name(), next.text(asking), causeOf(e));
    }
  }

  private ReplicationStream stream() {
    return requireNonNull(stream);
  }

  private void startJobs() {
    loaded = true;
    config.follow(this::applySettings);
    background.every(TICK, background.fsync(), this::tickAof);
    background.every(TICK, background.timers(), this::startDueJobs);
  }

  private void runOnFsyncThread(Runnable task) {
    try {
      background.fsync().execute(task);
    } catch (RejectedExecutionException closing) {
      task.run();
    }
  }

  private static UncheckedIOException cannotLoad(IOException e) {
    return new UncheckedIOException("cannot load the data: " + causeOf(e), e);
  }

  static String causeOf(IOException e) {
    return e instanceof FileSystemException
        ? e.toString().replaceFirst("^.*\\.(\\w+)Exception", "$1")
        : String.valueOf(e.getMessage());
  }

  private void checkHasData() throws IOException {
    if (!loaded) {
      throw new IOException("this replica has dropped its data for a full sync");
    }
  }

  private void replaceAof() throws IOException {
    if (hasUnloadedAof) {
      folder.setAofAside();
      hasUnloadedAof = false;
    }
    aof.rewrite(progress::increment);
    if (folder.aof().hasManifest()) {
      folder.setSingleFileAofAside();
    }
  }

  private void save(Runnable onSnapshotStart) throws IOException {
    checkHasData();
    saver.save(stream(), onSnapshotStart, () -> aofIsOn);
  }

  private void rewrite() throws IOException {
    checkHasData();
    try {
      replaceAof();
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      synchronized (config) {
        if (aofIsOn && !aof.isComplete()) {
          aof.failToStart(e);
        }
      }
      throw e;
    } finally {
      synchronized (config) {
        if (!aofIsOn) {
          aof.stop();
        }
      }
    }
  }

  /** Applies the current settings. {@link Config} calls this with its monitor held. */
  private void applySettings() {
    assert Thread.holdsLock(config);
    boolean wasOn = aofIsOn;
    aofIsOn = config.get(StorageSettings.APPENDONLY);
    commitGate.setStore(aofIsOn ? aof : null);
    if (wasOn && !aofIsOn) {
      aof.stop();
      onAofSynced.run();
      aof.forgetFailure();
    } else if (!wasOn && aofIsOn) {
      startRewrite();
    }
    saver.updateGate();
  }

  private void tickAof() {
    boolean syncs =
        ++ticks % TICKS_PER_SYNC == 0 && !config.get(StorageSettings.APPENDFSYNC).equals("no");
    flushAof(
        syncs); // On a replica no client may be there to trigger a commit, and acknowledgements to
    // the primary
    // may be waiting for a rewrite or for the disk to recover.
    if (!commitGate.isDurable(journal.position())) {
      commitGate.commit();
    }
  }

  private void flushAof(boolean durably) {
    if (aof.flush(durably) && durably) {
      onAofSynced.run();
    }
  }

  private void startDueJobs() {
    if (!loaded) {
      return;
    }
    long percent = config.get(StorageSettings.AUTO_AOF_REWRITE_PERCENTAGE);
    boolean grown =
        percent > 0
            && (aof.files() > MAX_AOF_FILES
                || (aof.bytes() >= config.get(StorageSettings.AUTO_AOF_REWRITE_MIN_SIZE)
                    && aof.bytes() - aof.baseBytes() >= aof.baseBytes() / 100 * percent));
    if (aofIsOn && (grown || !aof.isComplete()) && rewriting.mayRetry(!aof.isComplete())) {
      startRewrite();
    }
    if (saver.isDue()) {
      startSave(() -> {});
    }
  }
}
