package io.roostkv.loadgen.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.common.TextTable;
import io.roostkv.hashing.catalog.Catalog;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.loadgen.compare.Comparison;
import io.roostkv.loadgen.compare.Fault;
import io.roostkv.loadgen.compare.Matrix;
import io.roostkv.loadgen.report.ComparisonSummary;
import io.roostkv.loadgen.report.HtmlReport;
import io.roostkv.loadgen.report.Json;
import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.StreamOptions;
import io.roostkv.loadgen.stream.Streams;
import io.roostkv.loadgen.trace.Trace;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs a matrix of tables, families and streams. */
@Command(
    name = "compare",
    description = "Measures tables and hash families side by side, on streams or on your keys.")
@SuppressWarnings("NullAway.Init") // Picocli sets the spec.
final class CompareCommand implements Callable<Integer> {
  private static final int STREAM_KEYS = 10_000;
  private static final int FILE_KEYS = 100_000;
  private static final int MOST_KEYS = 10_000_000;
  private static final int BALANCED_KEYS = 1_024_000;
  // Enough writes for churn to pile up tombstones.
  private static final double READ_SHARE = 0.5;

  @CommandLine.Spec private CommandLine.Model.CommandSpec spec;

  @Parameters(
      paramLabel = "FILE",
      arity = "0..1",
      description = "Your keys, in any form that replay reads.")
  private @Nullable Path file;

  @Option(names = "--tables", split = ",", paramLabel = "NAME", description = "By default all.")
  private @Nullable List<String> tables;

  @Option(names = "--hashes", split = ",", paramLabel = "NAME", description = "By default all.")
  private @Nullable List<String> families;

  @Option(
      names = "--streams",
      split = ",",
      paramLabel = "NAME",
      description =
          "By default uniform and the hard ones. collide is aimed at java31, unless it names another victim, as in collide:murmur3.")
  private @Nullable List<String> streams;

  @Option(
      names = "--keys",
      paramLabel = "N",
      description = "By default 10000, or a file's first 100000 distinct ones.")
  private @Nullable Integer keys;

  @Option(
      names = "--shards",
      paramLabel = "N",
      description = "More shards thin out a structured set of keys.")
  private int shards = 1;

  @Option(names = "--seed", paramLabel = "N", description = "The first seed.")
  private long seed = 1;

  @Option(
      names = "--seeds",
      paramLabel = "N",
      description = "Seeds to try in each cell, which shows the worst.")
  private int seeds = 3;

  @Option(
      names = "--plugin",
      paramLabel = "FILE",
      description = "A jar with more tables or families.")
  private @Nullable List<Path> plugins;

  @Mixin private final FileOptions reading = new FileOptions();
  @Mixin private final OutputOptions outputs = new OutputOptions();

  @Override
  public Integer call() {
    Outputs<Comparison> results =
        outputs
            .open(spec.commandLine(), ComparisonSummary::of, Json::tree, HtmlReport::of)
            .sparing(file);
    int count =
        OptionValues.within(
            "--keys",
            requireNonNullElse(keys, file == null ? STREAM_KEYS : FILE_KEYS),
            1,
            MOST_KEYS);
    if (file == null && reading.anyGiven()) {
      throw new IllegalArgumentException("--format, --column, --header and --encoding need a FILE");
    }
    Comparison comparison;
    try (var catalog = Catalog.load(requireNonNullElse(plugins, List.of()));
        var progress = new Progress(spec.commandLine().getErr())) {
      var sources = new LinkedHashMap<String, LongFunction<KeyStream>>();
      Stream<byte[]> spread =
          IntStream.range(0, BALANCED_KEYS).mapToObj(i -> ("key:" + i).getBytes(UTF_8));
      if (file == null) {
        for (String name :
            requireNonNullElse(
                streams,
                List.of(
                    "uniform",
                    "dense",
                    "stride",
                    "hypercube",
                    "collide",
                    "collide:murmur3",
                    "collide:rapidhash",
                    "adaptive",
                    "churn",
                    "scan-refill"))) {
          sources.put(name, generated(name, count, catalog));
        }
      } else {
        List<byte[]> own = ownKeys(file, count);
        count = own.size();
        spread = own.stream();
        sources.put("your keys", each -> Streams.over(own, each, READ_SHARE));
      }
      var matrix =
          new Matrix(
              tables == null
                  ? catalog.tables()
                  : tables.stream()
                      .map(name -> OptionValues.named("--tables", name, catalog::table))
                      .distinct()
                      .toList(),
              families == null
                  ? catalog.families()
                  : families.stream()
                      .map(name -> OptionValues.named("--hashes", name, catalog::family))
                      .distinct()
                      .toList(),
              sources,
              count,
              OptionValues.within("--shards", shards, 1, 65536),
              seed,
              OptionValues.within("--seeds", seeds, 1, 10_000));
      comparison =
          matrix.run(
              spread, done -> progress.show(TextTable.format("%3.0f%% of the cells", 100 * done)));
    }
    results.write(comparison);
    for (Fault fault : comparison.faults()) {
      LoadgenMain.printError(spec.commandLine(), LoadgenMain.FAILED, fault.sentence());
    }
    return comparison.faults().isEmpty() ? 0 : LoadgenMain.FAILED;
  }

  private List<byte[]> ownKeys(Path source, int limit) {
    if (streams != null) {
      throw new IllegalArgumentException("give either a file or --streams");
    }
    try (Trace trace = reading.open(source)) {
      List<byte[]> distinct = trace.distinctKeys(limit);
      trace.skipped().summary().ifPresent(spec.commandLine().getErr()::println);
      return distinct;
    }
  }

  private static LongFunction<KeyStream> generated(String name, int keys, Catalog catalog) {
    String[] parts = name.split(":", 2);
    Streams.Kind kind = OptionValues.named("--streams", parts[0], Streams.ALL::named);
    HashFamily victim =
        OptionValues.named("victim", parts.length == 2 ? parts[1] : "java31", catalog::family);
    LongFunction<KeyStream> maker =
        seed ->
            kind.create(
                new StreamOptions(
                    keys, seed, "loadgen:", READ_SHARE, StreamOptions.Victim.unseeded(victim)));
    requireNonNull(maker.apply(0)); // So that a victim without known collisions is refused at once.
    return maker;
  }
}
