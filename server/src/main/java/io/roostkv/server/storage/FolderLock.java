package io.roostkv.server.storage;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.platform.FolderInUseException;
import java.io.Closeable;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides whether a server keeps files, and holds the lock on its folder while it does. */
final class FolderLock implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(FolderLock.class);

  private final Config config;
  private final DataFolder folder;
  // Null while this server keeps nothing on disk.
  private volatile @Nullable Closeable lock;

  FolderLock(Config config, DataFolder folder) {
    this.config = config;
    this.folder = folder;
  }

  boolean isHeld() {
    return lock != null;
  }

  void lockAtStart() throws IOException {
    if (StorageSettings.asksForFiles(config)) {
      lock = folder.lock();
    } else if (config.isStandalone()) {
      lockUnasked();
    }
  }

  /**
   * Decides for a server whose settings do not mention persistence. Like Redis, it uses the working
   * directory, but only if it has a configuration file or finds data there. Several servers are
   * often started in one directory, so it stays in memory only if another server may be using the
   * folder.
   */
  private void lockUnasked() throws IOException {
    boolean savesByDefault = !config.isGiven(StorageSettings.SAVE);
    if (!folder.holdsData() && !(savesByDefault && config.file().isPresent())) {
      return;
    } else if (folder.hasAof() && !folder.aof().wasLastWrittenByRoost()) {
      LOG.warn(
          "Starting empty and saving nothing: {} has the AOF of a Redis, which may be running. Set dir to load it",
          folder.path());
      return;
    }
    try {
      lock = folder.lock();
    } catch (IOException e) {
      if (folder.holdsData() && !(e instanceof FolderInUseException)) {
        throw e;
      }
      LOG.warn("Starting empty and saving nothing: {}", Persistence.causeOf(e));
      return;
    }
    if (savesByDefault) {
      config.settle(StorageSettings.SAVE, StorageSettings.USUAL_SAVE_POINTS);
    }
  }

  /**
   * Takes the working directory for a server that has started in memory only.
   *
   * @throws IOException if that could overwrite another server's data
   */
  void lockLater() throws IOException {
    if (!config.isStandalone()) {
      throw new IOException("this server writes nothing to disk: start it with dir");
    }
    Closeable taken = folder.lock();
    if (folder.holdsData()) {
      taken.close();
      throw new IOException(folder.path() + " holds data that this server has not loaded");
    }
    lock = taken;
  }

  @Override
  public void close() throws IOException {
    Closeable held = lock;
    if (held != null) {
      held.close();
    }
  }
}
