package io.roostkv.loadgen.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/**
 * Where a subcommand's result goes. A file called {@code -} is standard output, and the summary
 * then goes to standard error.
 */
final class Outputs<T> {
  private static final Path STANDARD_OUTPUT = Path.of("-");

  private final CommandLine line;
  private final Function<T, String> summary;
  private final Map<Path, Function<T, String>> files = new LinkedHashMap<>();

  Outputs(CommandLine line, Function<T, String> summary) {
    this.line = line;
    this.summary = summary;
  }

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

  /** Adds a file, if the user has asked for one. */
  Outputs<T> add(@Nullable Path file, Function<T, String> format) {
    if (file != null && !file.equals(STANDARD_OUTPUT)) {
      checkWritable(file);
    }
    if (file != null && files.put(file, format) != null) {
      throw new IllegalArgumentException("only one output can go to " + file);
    }
    return this;
  }

  /** Refuses an output that would replace the file that is read. */
  Outputs<T> sparing(@Nullable Path input) {
    try {
      for (Path file : files.keySet()) {
        if (input != null
            && Files.isRegularFile(input)
            && Files.exists(file)
            && Files.isSameFile(file, input)) {
          throw new IllegalArgumentException("cannot write " + file + ": it is the input");
        }
      }
      return this;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void write(T result) {
    print(
        files.containsKey(STANDARD_OUTPUT) ? line.getErr() : line.getOut(), summary.apply(result));
    files.forEach((file, format) -> write(file, format.apply(result)));
  }

  private void write(Path file, String text) {
    try {
      if (file.equals(STANDARD_OUTPUT)) {
        print(line.getOut(), text);
      } else {
        Files.writeString(file, text);
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot write the result: " + e.getMessage(), e);
    }
  }

  private static void print(PrintWriter out, String text) {
    out.print(text);
    out.flush();
  }
}
