package io.roostkv.cluster.node;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Saves a node's data to a folder of its own, {@code dir/set-aside-TIME}, before the node drops
 * what may be nowhere else. Only an operator deletes such a folder.
 *
 * <p>A node often learns that its data may be the only copy long before it replaces that data. An
 * empty file remembers it over restarts. Thread-safe.
 */
final class SafetyCopies {
  private static final Logger LOG = LoggerFactory.getLogger(SafetyCopies.class);

  private final ClusterHost host;
  private final Disk disk;
  private final Path folder;
  private final Path flag;
  private volatile boolean mayBeOnlyCopy;

  /** {@code folder} is the node's own, inside {@code dir}. */
  SafetyCopies(ClusterHost host, Path folder) {
    this.host = host;
    this.folder = folder;
    disk = host.environment().disk();
    flag = folder.resolve("keep-data");
    mayBeOnlyCopy = disk.exists(flag);
  }

  /** Whether this node may have writes that no other node of its shard has. */
  boolean mayBeOnlyCopy() {
    return mayBeOnlyCopy;
  }

  synchronized void setMayBeOnlyCopy(boolean may) throws IOException {
    if (may && !mayBeOnlyCopy) {
      AtomicFiles.replace(disk, flag, new byte[0]);
    } else if (!may && mayBeOnlyCopy) {
      disk.delete(flag);
    }
    mayBeOnlyCopy = may;
  }

  /** Call this before the data is replaced or emptied. */
  synchronized void saveIfOnlyCopy() throws IOException {
    if (mayBeOnlyCopy && (host.data().hasKeys() || host.data().hasFunctions())) {
      save();
    }
    setMayBeOnlyCopy(false);
  }

  /** Saves all the data, and returns the new folder. */
  synchronized Path save() throws IOException {
    Path copy = unusedName();
    var task =
        new FutureTask<>(
            () -> {
              disk.createFolder(copy);
              host.storage().saveCopy(copy.resolve("dump.rdb"));
              return copy;
            });
    try {
      host.background().snapshots().execute(task);
      task.get();
    } catch (ExecutionException e) {
      disk.delete(copy);
      throw new IOException(
          "cannot set the data aside in " + copy + ": " + requireNonNull(e.getCause()).getMessage(),
          e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("this node is stopping", e);
    } catch (RejectedExecutionException e) {
      throw new IOException("this node is stopping", e);
    }
    LOG.warn(
        "This node is about to drop data that may be nowhere else, so it has saved all its data in {}. Delete that folder if you do not need it",
        copy);
    return copy;
  }

  private Path unusedName() {
    for (long time = host.environment().clock().millis(); ; time++) {
      Path name = folder.resolveSibling("set-aside-" + time);
      if (!disk.exists(name)) {
        return name;
      }
    }
  }
}
