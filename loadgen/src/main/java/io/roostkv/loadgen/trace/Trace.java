package io.roostkv.loadgen.trace;

import java.io.EOFException;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A file of keys or requests, streamed, so it may be of any size. Malformed input is reported as an
 * {@link IllegalArgumentException} that names the line.
 */
public final class Trace implements AutoCloseable {
  private static final int MAX_KEY_BYTES = 64 << 10;

  /** The largest value that is played. */
  public static final int MAX_VALUE_BYTES = 64 << 20;

  private interface Source {
    /** The accesses of the next line or record, or null at the end. */
    @Nullable List<KeyAccess> next() throws IOException;
  }

  private final String name;
  private final InputStream in;
  private final TraceOptions.Format format;
  private final Source source;
  private final Skipped skipped = new Skipped();
  private @Nullable LineReader lines;
  private Iterator<KeyAccess> pending = Collections.emptyIterator();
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

  Trace(String name, InputStream file, TraceOptions options) throws IOException {
    this.name = name;
    in = Compression.open(file);
    TraceOptions.Format stated = options.format();
    if (stated == TraceOptions.Format.ORACLE_GENERAL
        || (stated == null
            && options.encoding() == null
            && (name.matches("(?is).*\\.oracleGeneral(\\.\\w+)?(\\.bin)?(\\.zst|\\.gz)")
                || OracleGeneralFormat.recognises(in)))) {
      format = TraceOptions.Format.ORACLE_GENERAL;
      source = new OracleGeneralFormat(in, skipped)::next;
      return;
    }
    var text = new LineReader(name, in, options.encoding());
    lines = text;
    format = stated != null ? stated : detect(name, text, options);
    LineFormat parser =
        switch (format) {
          case MONITOR -> new MonitorFormat(text, skipped);
          case TWITTER -> new TwitterFormat(text, skipped);
          case CACHELIB -> new CacheLibFormat(text, skipped);
          default -> new ColumnFormat(text, options, format == TraceOptions.Format.CSV);
        };
    source = () -> read(text, parser);
  }

  public TraceOptions.Format format() {
    return format;
  }

  public Skipped skipped() {
    return skipped;
  }

  /** The next key access, or null at the end. */
  public @Nullable KeyAccess next() {
    try {
      for (List<KeyAccess> accesses; !pending.hasNext() && (accesses = source.next()) != null; ) {
        if (!accesses.isEmpty() && accesses.get(0).valueBytes() > MAX_VALUE_BYTES) {
          skipped.add("values over " + (MAX_VALUE_BYTES >> 20) + " MiB");
        } else {
          pending = accesses.iterator();
        }
      }
    } catch (IOException e) {
      throw unreadable(name, e);
    }
    hadKey |= pending.hasNext();
    if (!hadKey) {
      throw new IllegalArgumentException(
          name + " has no keys" + skipped.summary().map(". "::concat).orElse(""));
    }
    return pending.hasNext() ? pending.next() : null;
  }

  /**
   * A capture's commands, to be read instead of its key accesses. The supplier gives null at the
   * end.
   */
  Supplier<MonitorFormat.@Nullable CapturedCommand> commands() {
    LineReader text = lines;
    if (text == null || format != TraceOptions.Format.MONITOR) {
      throw new IllegalArgumentException(
          "--verbatim needs the output of MONITOR, but " + name + " is in the format " + format);
    }
    var parser = new MonitorFormat(text, skipped);
    return () -> {
      try {
        MonitorFormat.CapturedCommand command = null;
        for (LineReader.Line line; command == null && (line = text.next()) != null; ) {
          command = parser.parse(line);
        }
        return command;
      } catch (IOException e) {
        throw unreadable(name, e);
      }
    };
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
      in.close();
    } catch (IOException e) {
      throw unreadable(name, e);
    }
  }

  private static TraceOptions.Format detect(String name, LineReader lines, TraceOptions options)
      throws IOException {
    if (MonitorFormat.recognises(lines)) {
      return TraceOptions.Format.MONITOR;
    } else if (options.column() != null) {
      return TraceOptions.Format.CSV;
    } else if (TwitterFormat.recognises(lines)) {
      return TraceOptions.Format.TWITTER;
    } else if (CacheLibFormat.recognises(lines)) {
      return TraceOptions.Format.CACHELIB;
    }
    return name.matches("(?is).*\\.[ct]sv(\\.gz|\\.zst)?")
        ? TraceOptions.Format.CSV
        : TraceOptions.Format.KEYS;
  }

  private static @Nullable List<KeyAccess> read(LineReader lines, LineFormat parser)
      throws IOException {
    LineReader.Line line = lines.next();
    if (line == null) {
      return null;
    }
    List<KeyAccess> accesses = parser.read(line);
    // A key is no longer than four bytes for each character of its line.
    if (line.text().length() > MAX_KEY_BYTES / 4
        && accesses.stream().anyMatch(access -> access.key().length > MAX_KEY_BYTES)) {
      throw lines.parseError(line.number(), "a key is limited to " + MAX_KEY_BYTES + " bytes");
    }
    return accesses;
  }

  private static IllegalArgumentException unreadable(String name, IOException cause) {
    String reason = cause instanceof EOFException ? "it is cut short" : cause.getMessage();
    return new IllegalArgumentException("cannot read " + name + ": " + reason, cause);
  }
}
