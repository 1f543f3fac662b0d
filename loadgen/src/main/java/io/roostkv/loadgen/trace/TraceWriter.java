package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.loadgen.stream.Store;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.regex.Pattern;

/** Writes a stream's requests as a file that {@link Trace} reads. */
public final class TraceWriter {
  // What a list of keys can hold without quoting, and gives back unchanged.
  private static final Pattern PLAIN_KEY = Pattern.compile("[!#-~]([ -~]*[!-~])?");

  private final Writer out;
  private final TraceOptions.Format format;

  public TraceWriter(Writer out, TraceOptions.Format format) {
    this.out = out;
    this.format = format;
  }

  /**
   * Writes a stream's set-up, which also goes to {@code server}, and then {@code count} requests.
   */
  public void write(KeyStream stream, Store server, long count) {
    Requests requests =
        stream.start(
            Store.sendingTo(
                setup -> server.send(request -> setup.next(request) && write(request)), server));
    var request = new Request();
    for (long i = 0; i < count && requests.next(request); i++) {
      write(request);
    }
  }

  private boolean write(Request request) {
    String line =
        format == TraceOptions.Format.MONITOR
            ? MonitorFormat.line(request)
            : new String(request.copyOfKey(), ISO_8859_1);
    if (format != TraceOptions.Format.MONITOR && !PLAIN_KEY.matcher(line).matches()) {
      throw new IllegalArgumentException(
          "this stream's keys are not plain text: use --format monitor");
    }
    try {
      out.write(line + "\n");
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException("cannot write the stream: " + e.getMessage(), e);
    }
  }
}
