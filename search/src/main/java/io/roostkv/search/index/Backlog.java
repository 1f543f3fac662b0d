package io.roostkv.search.index;

import static java.util.Objects.requireNonNullElseGet;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.server.command.CommandException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The work that an index has yet to do: the keys that have changed, and the rest of a scan.
 *
 * <p>Work is handed out as a {@link Batch}. Until a batch is complete, whoever asks gets the same
 * one. So a transaction that holds every lock can finish the batch on which the indexing thread is
 * blocked, and that thread then finds that its batch is no longer current.
 *
 * <p>A generation begins with an empty index and a scan. A new one begins when the database is
 * replaced, when too many keys are pending, and after a failure.
 */
final class Backlog {
  private static final int BATCH_KEYS = 64;
  private static final int KEY_OVERHEAD_BYTES = 100;

  // Only a huge transaction, a load from the disk or a mass removal reaches this.
  private static final long MAX_BYTES =
      Math.max(1 << 20, Math.min(32 << 20, Runtime.getRuntime().maxMemory() / 32));

  // A query waits for the backlog, so a client that edits indexed keys is throttled early. A
  // primary's stream, and a client that only causes evictions, are throttled just to keep it from
  // overflowing.
  private static final long EARLY_BYTES = 32 << 10;
  private static final long LATE_BYTES = MAX_BYTES / 2;

  /**
   * Some keys to index, and if it {@code scans} the next step of the scan.
   *
   * @param through how many keys will have been indexed, in all
   */
  record Batch(long generation, List<String> keys, long through, boolean scans, long cursor) {}

  private final Set<String> pending = new LinkedHashSet<>();
  private final Threshold early = new Threshold(EARLY_BYTES);
  private final Threshold late = new Threshold(LATE_BYTES);
  private long pendingBytes;
  private long noted;
  private long indexed;
  private long generation;
  private boolean isScanning;
  private long cursor;
  private volatile @Nullable Batch current;

  // While this is set, the index is empty and ignores writes.
  private @Nullable String failure;

  Backlog(boolean scans) {
    isScanning = scans;
  }

  /**
   * Notes a key that has changed.
   *
   * @return what its writer should wait for, or null if there is room
   */
  @CanIgnoreReturnValue
  synchronized @Nullable CompletableFuture<?> note(String key, boolean isClientEdit) {
    if (failure == null && pending.add(key)) {
      noted++;
      pendingBytes += KEY_OVERHEAD_BYTES + key.length();
      if (pendingBytes > MAX_BYTES) {
        restart();
      }
    }
    return (isClientEdit ? early : late).roomAt(pendingBytes);
  }

  synchronized void restart() {
    abandon(null);
    isScanning = true;
  }

  synchronized void restartIfFailed() {
    if (failure != null) {
      restart();
    }
  }

  /** Gives up a generation, and tells whether it was the present one. */
  synchronized boolean fail(long failedGeneration, String error) {
    boolean isPresent = failedGeneration == generation;
    if (isPresent) {
      abandon(error);
    }
    return isPresent;
  }

  /** Drops all work. With an {@code error}, queries get that until a restart. */
  synchronized void abandon(@Nullable String error) {
    generation++;
    failure = error;
    pending.clear();
    pendingBytes = 0;
    indexed = noted;
    isScanning = false;
    cursor = 0;
    current = null;
    announceProgress();
  }

  /** The current batch, or null if there is nothing to do. */
  synchronized @Nullable Batch take() {
    if (current == null && (isScanning || !pending.isEmpty())) {
      var keys = new ArrayList<String>();
      for (Iterator<String> all = pending.iterator(); all.hasNext() && keys.size() < BATCH_KEYS; ) {
        String key = all.next();
        all.remove();
        keys.add(key);
        pendingBytes -= KEY_OVERHEAD_BYTES + key.length();
      }
      current = new Batch(generation, keys, indexed + keys.size(), isScanning, cursor);
    }
    return current;
  }

  @SuppressWarnings("ReferenceEquality") // An equal batch may be a later one.
  boolean isCurrent(Batch batch) {
    return current == batch;
  }

  synchronized void complete(Batch batch, long nextCursor) {
    if (isCurrent(batch)) {
      current = null;
      indexed = batch.through;
      cursor = nextCursor;
      isScanning = nextCursor != 0;
      announceProgress();
    }
  }

  /** How many keys have been noted. Once so many are indexed, every write until now is. */
  synchronized long position() {
    return noted;
  }

  /** How many keys have been noted, and not yet indexed. */
  synchronized long size() {
    return noted - indexed;
  }

  synchronized long generation() {
    return generation;
  }

  synchronized boolean hasFailed() {
    return failure != null;
  }

  /**
   * Whether the scan has ended and the keys up to a {@link #position} are indexed.
   *
   * @throws CommandException if indexing has failed
   */
  synchronized boolean hasReached(long position) {
    if (failure != null) {
      throw new CommandException(failure);
    }
    return !isScanning && indexed >= position;
  }

  synchronized void await(long position, long nanos) {
    long start = System.nanoTime();
    try {
      for (long left = nanos;
          left > 0 && !hasReached(position);
          left = nanos - (System.nanoTime() - start)) {
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void announceProgress() {
    early.fallTo(pendingBytes);
    late.fallTo(pendingBytes);
    notifyAll();
  }

  /** Writers wait above a size, until the backlog has fallen to half of it. */
  private static final class Threshold {
    private final long limitBytes;
    private @Nullable CompletableFuture<Boolean> room;

    Threshold(long limitBytes) {
      this.limitBytes = limitBytes;
    }

    @Nullable CompletableFuture<?> roomAt(long bytes) {
      if (bytes <= limitBytes) {
        return null;
      }
      room = requireNonNullElseGet(room, CompletableFuture::new);
      return room;
    }

    void fallTo(long bytes) {
      if (room != null && bytes <= limitBytes / 2) {
        room.complete(true);
        room = null;
      }
    }
  }
}
