package io.roostkv.loadgen.cli;

import com.google.gson.JsonObject;
import io.roostkv.loadgen.report.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The files that a result goes to. */
final class OutputOptions {
  @Option(names = "--json", paramLabel = "FILE", description = "Writes the result as JSON.")
  private @Nullable Path json;

  @Option(names = "--report", paramLabel = "FILE.html", description = "Writes a page with charts.")
  private @Nullable Path report;

  /**
   * Refuses a file that cannot be written, so that the user learns of it before a long run and not
   * after.
   */
  static void checkWritable(Path file) {
    Path folder = file.toAbsolutePath().getParent();
    if (Files.isDirectory(file)
        || folder == null
        || !Files.isDirectory(folder)
        || !Files.isWritable(Files.exists(file) ? file : folder)) {
      throw new IllegalArgumentException(
          "cannot write "
              + file
              + ": it must be a file in a folder that exists and can be written");
    }
  }

  void check() {
    Stream.of(json, report).filter(Objects::nonNull).forEach(OutputOptions::checkWritable);
  }

  void write(JsonObject data, Supplier<String> page) {
    if (json != null) {
      write(json, Json.text(data));
    }
    if (report != null) {
      write(report, page.get());
    }
  }

  static void write(Path file, String text) {
    try {
      Files.writeString(file, text);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot write the result: " + e.getMessage(), e);
    }
  }
}
