package io.roostkv.search.index;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.search.document.Documents;
import io.roostkv.search.document.Extract;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.store.Space;
import io.roostkv.search.store.Store;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.shard.Key;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One index: its definition, the {@link Store} that is derived from the keys, and the {@link
 * Backlog} of what the store lacks.
 *
 * <p>Invariant: for each key that the definition covers, the store has its present document, or the
 * backlog has the key, or the scan has yet to reach it. An entry is read with no monitor held, and
 * stored under this object's only if its batch is still current. A write in between has noted the
 * key again, so an older value never ends up replacing a newer one.
 */
public final class Index {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Index.class);
  private static final int SCAN_KEYS = 64;
  private static final int EXPIRED_KEYS = 2048;
  private static final String DROPPED = "The index was dropped while the query was running";

  /** How many documents could not be indexed, and the latest one's key and reason. */
  public record Rejections(long count, String key, String reason) {}

  private record Generation(long number, Store store) {}

  final Backlog backlog;
  private final String name;
  private final List<byte[]> prefixes;
  private final Space space;
  private final Runnable wakeIndexer;
  private volatile Definition definition;
  private volatile Synonyms synonyms = Synonyms.NONE;
  private volatile Rejections rejections = new Rejections(0, "N/A", "N/A");

  // These change only under this object's monitor.
  private volatile @Nullable Generation built;
  private volatile boolean isDropped;

  Index(String name, Definition definition, boolean scans, Space space, Runnable wake) {
    this.name = name;
    this.definition = definition;
    this.backlog = new Backlog(scans);
    this.prefixes = definition.prefixes().stream().map(Bytes::of).toList();
    this.space = space;
    this.wakeIndexer = wake;
  }

  public String name() {
    return name;
  }

  public Definition definition() {
    return definition;
  }

  public Synonyms synonyms() {
    return synonyms;
  }

  public Rejections rejections() {
    return rejections;
  }

  public boolean isDropped() {
    return isDropped;
  }

  /**
   * A view that has every write so far, and nothing that has expired. If the caller holds every
   * lock, it does the indexing itself.
   *
   * @return null if the index has not caught up in time
   * @throws CommandException if indexing fails. The next call builds the index again
   */
  public @Nullable View awaitView(Documents documents, long timeoutNanos) {
    long start = System.nanoTime();
    LongSupplier nanosLeft = () -> timeoutNanos - (System.nanoTime() - start);
    long nowMillis = documents.nowMillis();
    recover();
    do {
      long generation = backlog.generation();
      if (!catchUp(documents, nanosLeft)) {
        return null;
      }
      nowMillis = Math.min(nowMillis, documents.nowMillis()); // A test's clock may go back.
      View view = tryView(generation, nowMillis);
      if (view != null) {
        return view;
      }
    } while (nanosLeft.getAsLong() > 0);
    return null;
  }

  /** How many documents have been indexed so far. */
  public long roughSize() {
    Generation present = built;
    return present == null ? 0 : present.store.roughSize();
  }

  /** Every write asks this, so it allocates nothing. */
  boolean covers(Key key) {
    for (int i = 0; i < prefixes.size(); i++) {
      if (key.startsWith(prefixes.get(i))) {
        return true;
      }
    }
    return false;
  }

  void define(Definition wider) {
    definition = wider;
  }

  void setSynonyms(Synonyms next) {
    synonyms = next;
  }

  /** Does one batch of the backlog, and tells whether there was one. */
  @CanIgnoreReturnValue
  boolean step(Documents documents) {
    Backlog.Batch batch = backlog.take();
    if (batch == null) {
      return false;
    }
    Definition present = definition;
    try {
      var keys = new ArrayList<>(batch.keys());
      long cursor =
          batch.scans()
              ? documents.scan(batch.cursor(), SCAN_KEYS, present.keyType(), keys::add)
              : 0;
      for (String key : keys) {
        if (present.covers(key) && backlog.isCurrent(batch)) {
          index(key, present, batch, documents);
        }
      }
      backlog.complete(batch, cursor);
    } catch (IOException | RuntimeException | Error e) {
      fail(batch.generation(), e);
    }
    return true;
  }

  /** Moves what is buffered to pages, and tells whether merges are still running. */
  @CanIgnoreReturnValue
  boolean settle() {
    Generation present = built;
    try {
      return present != null && present.store.settle();
    } catch (IOException | RuntimeException | Error e) {
      fail(requireNonNull(present).number, e);
      return false;
    }
  }

  long liveBytes() {
    Generation present = built;
    return present == null ? 0 : present.store.liveBytes();
  }

  long bufferedBytes() {
    Generation present = built;
    return present == null ? 0 : present.store.bufferedBytes();
  }

  void drop() {
    Generation present = built;
    if (present != null) {
      present.store.abortMerges();
    }
    synchronized (this) {
      isDropped = true;
      backlog.abandon(DROPPED);
      closeStore();
    }
  }

  private void recover() {
    if (backlog.hasFailed()) {
      synchronized (this) {
        Errors.refuseIf(isDropped, DROPPED);
        backlog.restartIfFailed();
      }
    }
  }

  private boolean catchUp(Documents documents, LongSupplier nanosLeft) {
    long position = backlog.position();
    while (!backlog.hasReached(position)) {
      if (nanosLeft.getAsLong() <= 0) {
        return false;
      } else if (documents.holdsAllLocks()) {
        step(documents);
      } else {
        wakeIndexer.run();
        backlog.await(position, nanosLeft.getAsLong());
      }
    }
    return true;
  }

  /** It is null if there is more to index: a new generation, or documents that have expired. */
  private @Nullable View tryView(long generation, long nowMillis) {
    View view = null;
    boolean isComplete = false;
    try {
      Generation present = built;
      Store store =
          present != null && present.number == generation ? present.store : storeOf(generation);
      if (store != null) {
        store.refresh();
        view = new View(definition, synonyms, store.acquire(), store);
        List<String> expired = view.keysExpiredAt(nowMillis, EXPIRED_KEYS);
        expired.forEach(key -> backlog.note(key, /* isClientEdit= */ false));
        isComplete = expired.isEmpty() && backlog.generation() == generation;
      }
    } catch (IOException | RuntimeException | Error e) {
      fail(generation, e);
    } finally {
      if (view != null && !isComplete) {
        view.close();
      }
    }
    return isComplete ? view : null;
  }

  private void index(String key, Definition present, Backlog.Batch batch, Documents documents)
      throws IOException {
    try {
      Extract extract =
          documents.read(
              key, present.keyType(), /* isUse= */ false, value -> Extract.of(key, value, present));
      store(key, present, extract, batch);
    } catch (CommandException e) {
      rejections = new Rejections(rejections.count + 1, key, e.reply());
      store(key, present, null, batch);
    }
  }

  private synchronized void store(
      String key, Definition present, @Nullable Extract extract, Backlog.Batch batch)
      throws IOException {
    Store store = backlog.isCurrent(batch) ? storeOf(batch.generation()) : null;
    if (store != null && extract != null) {
      store.put(key, present, extract);
    } else if (store != null) {
      store.remove(key);
    }
  }

  /** A generation's store, which is made on first use, or null if the generation has ended. */
  private synchronized @Nullable Store storeOf(long generation) throws IOException {
    Generation present = built;
    if (present != null && present.number == generation) {
      return present.store;
    } else if (isDropped || generation != backlog.generation()) {
      return null;
    }
    closeStore();
    var store = new Store(space, this::definition);
    built = new Generation(generation, store);
    return store;
  }

  private synchronized void fail(long generation, Throwable failure) {
    Throwable cause = failure;
    while (cause.getCause() != null) {
      cause = cause.getCause();
    }
    boolean lacksMemory = cause instanceof OutOfPagesException || cause instanceof OutOfMemoryError;
    String error =
        lacksMemory
            ? "OOM the index does not fit: " + cause.getMessage()
            : "ERR indexing has failed; see the server's log";
    if (backlog.fail(generation, error)) {
      LOG.warn("An index is empty until its next query", lacksMemory ? cause : failure);
      closeStore();
    }
  }

  private synchronized void closeStore() {
    Generation present = built;
    built = null;
    if (present != null) {
      present.store.close();
    }
  }
}
