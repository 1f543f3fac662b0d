package io.roostkv.search.store;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.apache.lucene.index.MergePolicy;
import org.apache.lucene.store.BaseDirectory;
import org.apache.lucene.store.IOContext;
import org.apache.lucene.store.IndexInput;
import org.apache.lucene.store.IndexOutput;
import org.apache.lucene.store.NoLockFactory;

/**
 * A directory whose files are in the server's pages, so they are off the heap and count against
 * {@code maxmemory}. Nothing in it is durable.
 */
final class PagedDirectory extends BaseDirectory {
  private final Space space;
  private final Map<String, PagedFile> files = new TreeMap<>();
  private long temporaryFiles;
  private volatile boolean isAborted;

  PagedDirectory(Space space) {
    super(NoLockFactory.INSTANCE);
    this.space = space;
  }

  /**
   * Makes running merges fail at their next read. Lucene's own abort would wait for a merge to
   * finish building its graph of vectors, which can take minutes.
   */
  void abortMerges() {
    isAborted = true;
  }

  void checkNotAborted() throws IOException {
    if (isAborted && Thread.currentThread() instanceof Merges.Worker) {
      throw new MergePolicy.MergeAbortedException();
    }
  }

  synchronized long bytes(Predicate<String> names) {
    return files.entrySet().stream()
        .filter(file -> names.test(file.getKey()))
        .mapToLong(file -> file.getValue().length)
        .sum();
  }

  @Override
  public synchronized String[] listAll() {
    return files.keySet().toArray(String[]::new);
  }

  @Override
  public synchronized void deleteFile(String name) throws IOException {
    file(name).release();
    files.remove(name);
  }

  @Override
  public synchronized long fileLength(String name) throws IOException {
    return file(name).length;
  }

  @Override
  public synchronized IndexOutput createOutput(String name, IOContext context) throws IOException {
    ensureOpen();
    var file = new PagedFile(space);
    if (files.putIfAbsent(name, file) != null) {
      throw new FileAlreadyExistsException(name);
    }
    return new PagedOutput(name, file);
  }

  @Override
  public synchronized IndexOutput createTempOutput(String prefix, String suffix, IOContext context)
      throws IOException {
    return createOutput(getTempFileName(prefix, suffix, temporaryFiles++), context);
  }

  @Override
  public synchronized IndexInput openInput(String name, IOContext context) throws IOException {
    return new PagedInput(name, this, file(name));
  }

  @Override
  public synchronized void rename(String source, String target) throws IOException {
    files.put(target, file(source));
    files.remove(source);
  }

  @Override
  public void sync(Collection<String> names) {}

  @Override
  public void syncMetaData() {}

  @Override
  public Set<String> getPendingDeletions() {
    return Set.of();
  }

  /** Deletes every file. Those that a query is reading keep their pages until it ends. */
  @Override
  public synchronized void close() {
    isOpen = false;
    files.values().forEach(PagedFile::release);
    files.clear();
  }

  private PagedFile file(String name) throws NoSuchFileException {
    PagedFile file = files.get(name);
    if (file == null) {
      throw new NoSuchFileException(name);
    }
    return file;
  }
}
