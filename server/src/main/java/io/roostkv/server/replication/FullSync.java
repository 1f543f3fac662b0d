package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.snapshot.FunctionStore;
import io.roostkv.server.snapshot.ModuleStates;
import io.roostkv.server.snapshot.RdbLoader;
import io.roostkv.server.snapshot.RdbWriter;
import io.roostkv.server.state.Condition;
import io.roostkv.server.storage.Persistence;
import io.roostkv.server.storage.ResumePoint;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Replaces a replica's data with its primary's snapshot.
 *
 * <p>If memory has room for both, the snapshot is loaded beside the old keys, which are served
 * until it is whole. If not, the snapshot and the old keys are each written to a file first, and
 * only then are the old keys dropped. Either way, a sync that fails leaves the replica its data.
 */
final class FullSync {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(FullSync.class);
  static final Pattern HEADER = Pattern.compile("\\$(?:EOF:(.{40})|(\\d{1,18}))");
  // Twice the old data, and some room for the primary's to have grown.
  private static final double ROOM_FOR_BOTH = 2.25;

  /** Fails if the server has stopped following the primary that is being loaded. */
  interface StillWanted {
    void check() throws IOException;
  }

  private final Journal journal;
  private final FunctionStore functions;
  private final ModuleStates modules;

  private final Keyspace keyspace;
  private final Replication replication;
  private final Persistence persistence;
  private final Executor snapshots;
  private boolean bothDidNotFit;

  FullSync(
      Keyspace keyspace,
      Journal journal,
      FunctionStore functions,
      ModuleStates modules,
      Replication replication,
      Persistence persistence,
      Executor snapshots) {
    this.journal = journal;
    this.functions = functions;
    this.modules = modules;
    this.keyspace = keyspace;
    this.replication = replication;
    this.persistence = persistence;
    this.snapshots = snapshots;
  }

  /** Loads the snapshot that follows {@code header}, and continues the stream from its position. */
  void load(String header, BufferedInput in, StreamPosition position, StillWanted wanted)
      throws IOException {
    Matcher parts = HEADER.matcher(header);
    if (!parts.matches()) {
      throw new IOException("the snapshot has an unknown header");
    }
    byte[] mark = requireNonNullElse(parts.group(1), "").getBytes(ISO_8859_1);
    boolean dropsFirst =
        bothDidNotFit
            || ROOM_FOR_BOTH * (double) keyspace.observer().usedBytes()
                > (double) keyspace.pool().limitBytes();
    bothDidNotFit = false;
    if (!dropsFirst) {
      loadBesideOldKeys(in, mark, position, wanted);
      return;
    }
    try (var spool = new SnapshotSpool(persistence.scratchFolder())) {
      if (mark.length > 0) {
        receiveUntil(mark, in, spool);
      } else {
        receive(Long.parseLong(parts.group(2)), in, spool);
      }
      // Run on the thread for snapshots, so that no snapshot overlaps the load. A running one would
      // keep the old keys' memory in use, and a new one would save half-loaded data.
      var replacing =
          new FutureTask<Boolean>(() -> loadInPlaceOfOldKeys(spool, mark, position, wanted));
      snapshots.execute(replacing);
      await(replacing);
    }
  }

  private void loadBesideOldKeys(
      BufferedInput in, byte[] mark, StreamPosition position, StillWanted wanted)
      throws IOException {
    boolean hasOldKeys = keyspace.observer().usedBytes() > 0;
    try {
      loadAndAdopt(in, mark, position, wanted);
    } catch (UnsupportedDataException e) {
      bothDidNotFit = hasOldKeys && e.getCause() instanceof OutOfPagesException;
      throw bothDidNotFit ? new IOException("its snapshot does not fit beside the old keys", e) : e;
    }
  }

  /**
   * Holds the apply lock throughout, so that the role cannot change between dropping the old keys
   * and loading the new ones. Meanwhile clients get LOADING.
   */
  private boolean loadInPlaceOfOldKeys(
      SnapshotSpool spool, byte[] mark, StreamPosition position, StillWanted wanted)
      throws IOException {
    synchronized (replication.applyLock) {
      wanted.check();
      LOG.info(
          "Moving the old keys to a file, as memory has no room for them beside the primary's");
      try (var old = new SnapshotSpool(persistence.scratchFolder())) {
        RdbWriter.write(keyspace, old, replication.applyLock, List::of, List::of, Map::of, Map::of);
        keyspace.state().set(Condition.LOADING, true);
        persistence.setDropped(true);
        keyspace.adopt(keyspace.newStaging(), journal::position);
        try {
          loadAndAdopt(spool.read(replication::isClosed), mark, position, wanted);
        } catch (IOException | RuntimeException | OutOfMemoryError e) {
          bringBack(old);
          throw e;
        }
      }
      return true;
    }
  }

  /**
   * Reloads the old keys after a failed sync. If that fails too, the server stays LOADING and its
   * files stay as they are.
   */
  private void bringBack(SnapshotSpool old) throws IOException {
    Keyspace staging = keyspace.newStaging();
    try {
      RdbLoader.load(old.read(replication::isClosed), staging, false);
      keyspace.adopt(staging, journal::position);
      persistence.setDropped(false);
      keyspace.state().set(Condition.LOADING, false);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      replication.backlog.invalidate();
      throw e;
    } finally {
      staging.discard();
    }
  }

  private void loadAndAdopt(
      BufferedInput in, byte[] mark, StreamPosition position, StillWanted wanted)
      throws IOException {
    Keyspace staging = keyspace.newStaging();
    try {
      RdbLoader.Summary summary = RdbLoader.load(in, staging, modules, false);
      if (!Arrays.equals(mark, in.bytes(mark.length))) {
        throw new IOException("the snapshot does not end in its mark");
      }
      Runnable adoptLibraries = functions.prepare(summary);
      Runnable adoptModuleStates = modules.prepare(summary, /* skipsUnsupported= */ false);
      String database = summary.fields().getOrDefault(ResumePoint.DATABASE_FIELD, "0");
      synchronized (replication.applyLock) {
        wanted.check();
        replication.adopt(
            staging,
            () -> {
              adoptLibraries.run();
              adoptModuleStates.run();
            },
            position,
            database.matches("\\d{1,9}") && Integer.parseInt(database) < staging.databaseCount()
                ? Integer.parseInt(database)
                : 0);
        keyspace.state().set(Condition.LOADING, false);
      }
    } finally {
      staging.discard();
    }
  }

  private static void receive(long length, BufferedInput in, SnapshotSpool spool)
      throws IOException {
    for (long left = length; left > 0; ) {
      byte[] bytes = in.some(left);
      spool.write(bytes, bytes.length);
      left -= bytes.length;
    }
  }

  /** The primary sends nothing after the mark until the replica has acknowledged the snapshot. */
  private static void receiveUntil(byte[] mark, BufferedInput in, SnapshotSpool spool)
      throws IOException {
    byte[] last = new byte[mark.length];
    while (!Arrays.equals(last, mark)) {
      byte[] bytes = in.some(Long.MAX_VALUE);
      spool.write(bytes, bytes.length);
      int fresh = Math.min(bytes.length, last.length);
      System.arraycopy(last, fresh, last, 0, last.length - fresh);
      System.arraycopy(bytes, bytes.length - fresh, last, last.length - fresh, fresh);
    }
  }

  private static void await(Future<?> task) throws IOException {
    try {
      task.get();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException(e);
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof IOException cause ? cause : new IOException(e.getCause());
    }
  }
}
