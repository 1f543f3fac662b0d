package io.roostkv.loadgen.cli;

import io.roostkv.loadgen.trace.Trace;
import io.roostkv.loadgen.trace.TraceOptions;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** How to read a user's file. */
final class FileOptions {
  @Option(
      names = "--format",
      paramLabel = "NAME",
      description = "One of ${COMPLETION-CANDIDATES}, if it is not to be detected.")
  private TraceOptions.@Nullable Format format;

  @Option(
      names = "--column",
      paramLabel = "NAME|N",
      description = "The CSV or TSV column with the keys, unless it is called key.")
  private @Nullable String column;

  @Option(
      names = "--header",
      negatable = true,
      description = "Whether the first row holds names, unless it is to be detected.")
  private @Nullable Boolean header;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "The character set if it is not Unicode, or bytes to take the file as it is.")
  private @Nullable String encoding;

  static final String DESCRIPTION =
      "A key per line, CSV, TSV, the output of MONITOR or a cache trace; plain, gzip or zstd; - is standard input.";

  Trace open(Path file) {
    if (column != null && format != null && format != TraceOptions.Format.CSV) {
      throw new IllegalArgumentException("--column needs --format csv");
    }
    return Trace.open(file, new TraceOptions(format, column, header, encoding));
  }

  boolean anyGiven() {
    return format != null || column != null || header != null || encoding != null;
  }
}
