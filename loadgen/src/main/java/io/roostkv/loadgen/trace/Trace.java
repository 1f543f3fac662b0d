package io.roostkv.loadgen.trace;

import java.io.EOFException;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A file of keys or requests, streamed, so it may be of any size. Malformed input is reported as an
 * {@link IllegalArgumentException} that names the line.
 */
public final class Trace implements AutoCloseable {
  private static final int MAX_KEY_BYTES = 64 << 10;

  private final String name;
  private final LineReader lines;
  private final LineFormat format;
  private final Deque<KeyAccess> pending = new ArrayDeque<>();
  private long linesWithoutKeys;
  private boolean hadKey;

  /** Opens a file, or for {@code -} standard input. */
  public static Trace open(Path file, TraceOptions options) {
    boolean piped = file.toString().equals("-");
    if (!piped && (!Files.exists(file) || Files.isDirectory(file))) {
      throw new IllegalArgumentException(file + " is not a file");
    }
    try {
      return new Trace(
          piped ? "standard input" : file.toString(),
          piped ? System.in : new FileInputStream(file.toFile()),
          options);
    } catch (IOException e) {
      throw unreadable(file.toString(), e);
    }
  }

  Trace(String name, InputStream in, TraceOptions options) throws IOException {
    this.name = name;
    lines = new LineReader(name, in, options.encoding());
    TraceOptions.Format stated = options.format();
    if (stated == TraceOptions.Format.MONITOR
        || (stated == null && MonitorFormat.recognises(lines))) {
      format = new MonitorFormat(lines);
    } else {
      boolean isTable =
          stated == null
              ? options.column() != null || name.matches("(?is).*\\.[ct]sv(\\.gz)?")
              : stated == TraceOptions.Format.CSV;
      format = new ColumnFormat(lines, options, isTable);
    }
  }

  /** The next key access, or null at the end. */
  public @Nullable KeyAccess next() {
    try {
      for (LineReader.Line line; pending.isEmpty() && (line = lines.next()) != null; ) {
        pending.addAll(format.read(line));
        linesWithoutKeys += pending.isEmpty() ? 1 : 0;
        if (pending.stream().anyMatch(use -> use.key().length > MAX_KEY_BYTES)) {
          throw lines.parseError(line.number(), "a key is limited to " + MAX_KEY_BYTES + " bytes");
        }
      }
    } catch (IOException e) {
      throw unreadable(name, e);
    }
    hadKey |= !pending.isEmpty();
    if (!hadKey) {
      throw new IllegalArgumentException(name + " has no keys");
    }
    return pending.poll();
  }

  public long linesWithoutKeys() {
    return linesWithoutKeys;
  }

  /** The first distinct keys, up to {@code limit}. */
  public List<byte[]> distinctKeys(int limit) {
    var keys = new LinkedHashSet<ByteBuffer>();
    for (KeyAccess use; keys.size() < limit && (use = next()) != null; ) {
      keys.add(ByteBuffer.wrap(use.key()));
    }
    return keys.stream().map(ByteBuffer::array).toList();
  }

  @Override
  public void close() {
    try {
      lines.close();
    } catch (IOException e) {
      throw unreadable(name, e);
    }
  }

  private static IllegalArgumentException unreadable(String name, IOException cause) {
    return new IllegalArgumentException(
        "cannot read "
            + name
            + ": "
            + (cause instanceof EOFException ? "it is cut short" : cause.getMessage()),
        cause);
  }
}
