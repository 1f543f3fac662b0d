package io.roostkv.search.store;

import io.roostkv.search.document.Extract;
import io.roostkv.search.schema.Definition;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.ReaderManager;
import org.apache.lucene.index.SegmentReader;
import org.apache.lucene.index.Term;
import org.apache.lucene.store.AlreadyClosedException;
import org.apache.lucene.util.IOUtils;

/**
 * One Lucene index. One thread at a time may write to it, and any may read. After an {@link
 * IOException} or a failure of Lucene's it can only be closed.
 */
public final class Store implements AutoCloseable {
  /** The heap that documents may take until they are written to pages. */
  public static final long BUFFER_BYTES =
      Math.max(1 << 20, Math.min(16 << 20, Runtime.getRuntime().maxMemory() / 32));

  // These tell of features of the JVM that Lucene could use, which no operator can act on. A logger
  // keeps its level only while something refers to it.
  private static final List<Logger> SILENCED =
      List.of(
          Logger.getLogger("org.apache.lucene.internal.vectorization.VectorizationProvider"),
          Logger.getLogger("org.apache.lucene.util.HotspotVMOptions"));

  static {
    SILENCED.forEach(logger -> logger.setLevel(Level.SEVERE));
  }

  private final Space space;
  private final Supplier<Definition> definition;
  private final PagedDirectory directory;
  private final Merges merges = new Merges();
  private final IndexWriter writer;
  private final ReaderManager readers;
  private final DocumentEncoder encoder = new DocumentEncoder();
  private final AtomicLong changes = new AtomicLong();
  private volatile long visibleChanges;
  private volatile long liveBytes;

  /** {@code definition} may gain fields. */
  public Store(Space space, Supplier<Definition> definition) throws IOException {
    this.space = space;
    this.definition = definition;
    directory = new PagedDirectory(space);
    var config = new IndexWriterConfig(null);
    config.setCodec(new GraphCodec(definition));
    config.setMergeScheduler(merges);
    merges.limitSegments(definition.get(), 0);
    config.setMergePolicy(merges.policy);
    config.setRAMBufferSizeMB((double) BUFFER_BYTES / (1 << 20));
    config.setUseCompoundFile(false);
    config.setCommitOnClose(false);
    config.setMaxFullFlushMergeWaitMillis(0);
    writer = new IndexWriter(directory, config);
    readers = new ReaderManager(writer);
  }

  /** Another store for the same definition. */
  public Store newEmpty() throws IOException {
    return new Store(space, definition);
  }

  /**
   * Adds a key's document in place of any that it had.
   *
   * @throws CommandException having changed nothing, if a value does not suit its field
   */
  public void put(String key, Definition definition, Extract document) throws IOException {
    writer.updateDocument(termOf(key), encoder.encode(key, definition, document));
    changes.incrementAndGet();
  }

  public void remove(String key) throws IOException {
    writer.deleteDocuments(termOf(key));
    changes.incrementAndGet();
  }

  /** Shows every change so far to new readers. Threads that ask together share the work. */
  public void refresh() throws IOException {
    long wanted = changes.get();
    if (visibleChanges < wanted) {
      synchronized (this) {
        if (visibleChanges < wanted) {
          long made = changes.get();
          readers.maybeRefreshBlocking();
          visibleChanges = made;
        }
      }
    }
  }

  /** Also lets go of the segments that merges have replaced, and tells whether more will be. */
  public boolean settle() throws IOException {
    boolean isMerging = writer.hasPendingMerges() || merges.mergeThreadCount() > 0;
    readers.maybeRefreshBlocking();
    liveBytes = measureLiveBytes();
    synchronized (writer) { // Lucene reads the policy under this monitor.
      merges.limitSegments(definition.get(), liveBytes);
    }
    return isMerging || writer.hasPendingMerges() || merges.mergeThreadCount() > 0;
  }

  /** The documents as of the latest refresh. The caller must {@code decRef} the reader. */
  public DirectoryReader acquire() throws IOException {
    return readers.acquire();
  }

  /** The size of the files whose names end in one of {@code suffixes}. */
  public long pageBytes(String... suffixes) {
    return directory.bytes(name -> Stream.of(suffixes).anyMatch(name::endsWith));
  }

  /** The share of the files that live documents took at the latest {@link #settle}. */
  public long liveBytes() {
    return liveBytes;
  }

  public long bufferedBytes() {
    return ifOpen(writer::ramBytesUsed);
  }

  /** The documents so far, which may still count those that are about to be replaced. */
  public long roughSize() {
    return ifOpen(() -> writer.getDocStats().numDocs);
  }

  /** Lets a writer that is waiting for merges go on. Any thread may call it before closing. */
  public void abortMerges() {
    directory.abortMerges();
  }

  @Override
  public void close() {
    abortMerges();
    IOUtils.closeWhileHandlingException(readers, writer::rollback, merges::join, directory);
  }

  private long measureLiveBytes() throws IOException {
    DirectoryReader reader = acquire();
    try {
      double bytes = 0;
      for (LeafReaderContext leaf : reader.leaves()) {
        var segment = (SegmentReader) leaf.reader();
        bytes +=
            (double) segment.getSegmentInfo().sizeInBytes() * segment.numDocs() / segment.maxDoc();
      }
      return (long) bytes;
    } finally {
      reader.decRef();
    }
  }

  private static long ifOpen(LongSupplier figure) {
    try {
      return figure.getAsLong();
    } catch (AlreadyClosedException e) {
      return 0;
    }
  }

  private static Term termOf(String key) {
    return new Term(Layout.KEY, Layout.term(key));
  }
}
