package io.roostkv.loadgen.report;

import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import io.roostkv.loadgen.bench.BenchmarkResult;
import io.roostkv.loadgen.size.MissRatioCurves;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.jspecify.annotations.Nullable;

/** Results as CSV, with a header. */
public final class Csv {
  private Csv() {}

  public static String of(RunResult result) {
    return table(
        List.of(
            "stream",
            "phase",
            "target",
            "connections",
            "depth",
            "requests",
            "seconds",
            "per_second",
            "p50_micros",
            "p90_micros",
            "p99_micros",
            "p999_micros",
            "max_micros",
            "misses",
            "miss_ratio"),
        result.phases().stream()
            .map(
                phase ->
                    Arrays.asList(
                        result.stream(),
                        phase.name(),
                        result.target(),
                        result.shape().connections(),
                        result.shape().depth(),
                        phase.requests(),
                        phase.seconds(),
                        phase.throughput(),
                        phase.latencyMicros().p50(),
                        phase.latencyMicros().p90(),
                        phase.latencyMicros().p99(),
                        phase.latencyMicros().p999(),
                        phase.latencyMicros().max(),
                        phase.misses(),
                        phase.missRatio())));
  }

  public static String of(MissRatioCurves curves) {
    var rows = new ArrayList<List<?>>();
    curves
        .missRatios()
        .forEach(
            (policy, ratios) -> {
              for (int i = 0; i < ratios.size(); i++) {
                rows.add(List.of(policy, curves.sizes().get(i), ratios.get(i)));
              }
            });
    return table(List.of("policy", "maxmemory", "miss_ratio"), rows.stream());
  }

  /** One row for each number in the JSON, under the same name. A range fills three columns. */
  public static String of(BenchmarkResult result) {
    var rows = new ArrayList<List<?>>();
    result
        .races()
        .forEach(race -> addFigures(rows, List.of("speed", race.workload(), ""), race.speeds()));
    addFigures(rows, List.of("pauses", "", result.keys()), result.pauses());
    result
        .memory()
        .forEach(
            cell ->
                addFigures(rows, List.of("memory", cell.shape(), cell.size()), cell.footprints()));
    addFigures(rows, List.of("cluster", "", ""), result.cluster());
    addFigures(rows, List.of("vectors", "", ""), result.vectors());
    result
        .documents()
        .forEach(
            scale ->
                addFigures(rows, List.of("documents", "", scale.documents()), scale.servers()));
    return table(
        List.of("part", "subject", "size", "server", "figure", "value", "min", "max"),
        rows.stream());
  }

  private static void addFigures(List<List<?>> rows, List<?> labels, Map<String, ?> byServer) {
    byServer.forEach(
        (server, figures) -> addFigures(rows, append(labels, server), "", Json.tree(figures)));
  }

  private static void addFigures(
      List<List<?>> rows, List<?> labels, String prefix, JsonObject figures) {
    figures
        .asMap()
        .forEach(
            (name, figure) -> {
              if (figure instanceof JsonObject range && range.has("median")) {
                rows.add(
                    append(
                        labels,
                        prefix + name,
                        range.get("median").getAsDouble(),
                        range.get("min").getAsDouble(),
                        range.get("max").getAsDouble()));
              } else if (figure instanceof JsonObject group) {
                addFigures(rows, labels, prefix + name + "_", group);
              } else {
                JsonPrimitive value = figure.getAsJsonPrimitive();
                rows.add(
                    append(
                        labels,
                        prefix + name,
                        value.isNumber() ? value.getAsDouble() : value,
                        "",
                        ""));
              }
            });
  }

  private static List<?> append(List<?> first, Object... more) {
    return Stream.concat(first.stream(), Stream.of(more)).toList();
  }

  private static String table(List<String> header, Stream<List<?>> rows) {
    return Stream.concat(Stream.of(header), rows)
        .map(row -> CSVFormat.RFC4180.format(row.stream().map(Csv::cell).toArray()) + "\n")
        .collect(Collectors.joining());
  }

  /** A spreadsheet would run text that starts like a formula. */
  private static String cell(@Nullable Object value) {
    return value instanceof Double number
        ? BigDecimal.valueOf(number)
            .round(MathContext.DECIMAL32)
            .stripTrailingZeros()
            .toPlainString()
        : Objects.toString(value, "").replaceFirst("^[-=+@\t\r]", "'$0");
  }
}
