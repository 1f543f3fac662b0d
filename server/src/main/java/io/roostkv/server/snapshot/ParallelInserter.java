package io.roostkv.server.snapshot;

import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.platform.BackgroundThreads;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Phaser;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Stores the keys that one thread decodes, on all cores. Keys are handed to workers in batches.
 * When those are all busy, the decoding thread stores a batch itself, which also bounds the memory
 * in flight.
 */
final class ParallelInserter implements AutoCloseable {
  private static final int BATCH_KEYS = 512;
  private static final int BATCH_BYTES = 64 << 10;
  private static final int MAX_QUEUED_BATCH_BYTES = 256 << 10;
  private static final int PREFETCHED_KEYS = 64;

  /** A key that has been decoded. */
  @SuppressWarnings("ArrayRecordComponent") // A key is bytes, and these are never compared.
  record Item(int database, byte[] key, LoadedValue value, long deadlineMillis) {}

  private final Keyspace keyspace;
  private final ThreadPoolExecutor workers;
  private final Queue<KeyspaceSession> idleSessions = new ConcurrentLinkedQueue<>();
  private final Phaser unfinished = new Phaser(1);
  private volatile @Nullable Throwable failure;
  private List<Item> batch = new ArrayList<>();
  private long batchBytes;

  ParallelInserter(Keyspace keyspace) {
    this.keyspace = keyspace;
    int threads = Math.max(1, Runtime.getRuntime().availableProcessors() - 1);
    workers =
        new ThreadPoolExecutor(
            threads,
            threads,
            0,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(2 * threads),
            task -> BackgroundThreads.daemon("roost-load", task),
            new ThreadPoolExecutor.CallerRunsPolicy());
  }

  /**
   * Takes over an item that was {@code bytes} long in the file. This may throw what storing an
   * earlier one has.
   */
  void add(Item item, long bytes) {
    batch.add(item);
    batchBytes += bytes;
    if (batch.size() == BATCH_KEYS || batchBytes > BATCH_BYTES) {
      // Strings are on the heap until they are stored, so large ones do not wait in a queue.
      submit(batchBytes > MAX_QUEUED_BATCH_BYTES ? Runnable::run : workers);
      rethrowFailure();
    }
  }

  /** Returns once every item so far has been stored. */
  void flush() {
    submit(Runnable::run);
    unfinished.arriveAndAwaitAdvance();
    rethrowFailure();
  }

  /** Waits for the workers, and releases what has not been stored. */
  @Override
  public void close() {
    unfinished.arriveAndAwaitAdvance();
    workers.shutdown();
    batch.forEach(item -> item.value.close());
    idleSessions.forEach(KeyspaceSession::close);
  }

  private void submit(Executor executor) {
    List<Item> items = batch;
    batch = new ArrayList<>(BATCH_KEYS);
    batchBytes = 0;
    Runnable task =
        () -> {
          try {
            store(items);
          } catch (RuntimeException | Error e) {
            failure = e;
          } finally {
            unfinished.arriveAndDeregister();
          }
        };
    unfinished.register();
    try {
      executor.execute(task);
    } catch (OutOfMemoryError noThread) {
      task.run();
    }
  }

  private void store(List<Item> items) {
    KeyspaceSession session =
        requireNonNullElseGet(
            idleSessions.poll(), () -> keyspace.newReplaySession(Propagator.NONE));
    try {
      for (int from = 0; from < items.size() && failure == null; from += PREFETCHED_KEYS) {
        store(items.subList(from, Math.min(items.size(), from + PREFETCHED_KEYS)), session);
      }
    } finally {
      items.forEach(item -> item.value.close());
      idleSessions.add(session);
    }
  }

  /** Keys go in like those of a pipeline, so that their cache misses overlap. */
  private static void store(List<Item> items, KeyspaceSession session) {
    KeyBatch keys = session.keys();
    try {
      items.forEach(item -> keys.add(item.key, 0, item.key.length));
      keys.readAhead(items.get(0).database, /* mayCreate= */ true);
      for (int i = 0; i < items.size(); i++) {
        Item item = items.get(i);
        session.lockKeys(i, i + 1);
        try {
          item.value.storeIn(session.entry(item.database, keys.get(i)), item.deadlineMillis);
        } finally {
          session.finish();
        }
      }
    } finally {
      keys.clear();
    }
  }

  private void rethrowFailure() {
    if (failure instanceof RuntimeException exception) {
      throw exception;
    } else if (failure instanceof Error error) {
      throw error;
    }
  }
}
