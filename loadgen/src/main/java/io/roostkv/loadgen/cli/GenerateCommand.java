package io.roostkv.loadgen.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.loadgen.compare.LocalStore;
import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.trace.TraceOptions;
import io.roostkv.loadgen.trace.TraceWriter;
import io.roostkv.server.tools.LocalKeyspace;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Writes a stream to a file. */
@Command(
    name = "generate",
    description = "Writes a stream, set-up included, to a file that replay reads.")
final class GenerateCommand implements Callable<Integer> {

  @Parameters(
      paramLabel = "FILE",
      arity = "0..1",
      description = "Gzipped if it ends in .gz; - is standard output.")
  private Path file = Path.of("-");

  @Mixin private final StreamChoice choice = new StreamChoice();
  @Mixin private final MixOptions mix = new MixOptions();

  @Option(names = "--requests", paramLabel = "N", description = "Requests after the set-up.")
  private long requests = 1_000_000;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description = "monitor, or keys for bare keys that are text.")
  private TraceOptions.Format format = TraceOptions.Format.MONITOR;

  @Option(
      names = "--set",
      paramLabel = "NAME=VALUE",
      description = "A setting of the server that the stream is made for, such as table=linear.")
  private @Nullable Map<String, String> settings;

  @Override
  public Integer call() {
    OptionValues.within("--requests", requests, 0, Long.MAX_VALUE);
    if (format != TraceOptions.Format.MONITOR && format != TraceOptions.Format.KEYS) {
      throw new IllegalArgumentException(
          "invalid --format '" + format + "': must be monitor or keys");
    }
    // Some streams use SCAN or probe counts during set-up, so they need a keyspace. It is seeded,
    // so that the same options give the same file.
    var options = LocalKeyspace.Options.parse(requireNonNullElse(settings, Map.of()), mix.seed());
    KeyStream stream =
        choice.create(
            mix,
            options.hash().name(),
            options.routeHash().name(),
            options.shards(),
            options.choices());
    try (var store = new LocalStore(options, unwatched -> {});
        Writer out = open()) {
      new TraceWriter(out, format).write(stream, store, requests);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot write " + file + ": " + e.getMessage(), e);
    }
    return 0;
  }

  private Writer open() throws IOException {
    if (file.toString().equals("-")) {
      return new BufferedWriter(
          new OutputStreamWriter(new FileOutputStream(FileDescriptor.out), UTF_8));
    }
    Outputs.checkWritable(file);
    OutputStream out = Files.newOutputStream(file);
    return new BufferedWriter(
        new OutputStreamWriter(
            file.toString().endsWith(".gz") ? new GZIPOutputStream(out) : out, UTF_8));
  }
}
