package io.roostkv.loadgen.cli;

import com.google.gson.JsonObject;
import io.roostkv.loadgen.report.Json;
import java.nio.file.Path;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** The files that most results can go to. */
final class OutputOptions {
  @Option(
      names = "--json",
      paramLabel = "FILE",
      description = "Writes the result as JSON; - is standard output.")
  private @Nullable Path json;

  @Option(names = "--report", paramLabel = "FILE.html", description = "Writes a page with charts.")
  private @Nullable Path report;

  <T> Outputs<T> open(
      CommandLine line,
      Function<T, String> summary,
      Function<T, JsonObject> data,
      Function<T, String> page) {
    return new Outputs<>(line, summary).add(json, data.andThen(Json::text)).add(report, page);
  }
}
