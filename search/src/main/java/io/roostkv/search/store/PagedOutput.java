package io.roostkv.search.store;

import io.roostkv.hashing.memory.OutOfPagesException;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.lucene.store.OutputStreamIndexOutput;

/** Appends to a {@link PagedFile}. */
final class PagedOutput extends OutputStreamIndexOutput {
  private static final int BUFFER_BYTES = 2048;

  PagedOutput(String name, PagedFile file) {
    super(name, name, new Appender(file), BUFFER_BYTES);
  }

  private static final class Appender extends OutputStream {
    private final PagedFile file;
    private boolean closed;

    Appender(PagedFile file) {
      this.file = file;
      file.retain();
    }

    @Override
    public void write(int b) throws IOException {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      if (closed) {
        throw new IOException("the file is closed");
      }
      try {
        file.append(bytes, offset, length);
      } catch (OutOfPagesException e) {
        // Lucene knows how to clean up after a full disk.
        throw new IOException(e.getMessage(), e);
      }
    }

    @Override
    public void close() {
      if (!closed) {
        closed = true;
        file.release();
      }
    }
  }
}
