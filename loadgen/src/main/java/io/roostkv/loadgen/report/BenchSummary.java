package io.roostkv.loadgen.report;

import static io.roostkv.common.TextTable.format;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.bench.BenchmarkResult;
import io.roostkv.loadgen.bench.ClusterResult;
import io.roostkv.loadgen.bench.MedianRange;
import io.roostkv.loadgen.bench.MemoryResult;
import io.roostkv.loadgen.bench.PauseResult;
import io.roostkv.loadgen.bench.ServerSpec;
import io.roostkv.loadgen.bench.SpeedResult;
import io.roostkv.loadgen.bench.VectorResult;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A benchmark's results as Markdown. */
public final class BenchSummary {
  private static final String SATURATED = "^";
  private static final String ABOVE_BEST_PEER = " !";
  private static final String ABOVE_REDIS = " !!";
  private static final String ABSENT = "-";

  private final BenchmarkResult result;
  private final List<String> everyServer;
  private final List<String> fullServers;
  private final List<String> roosts;
  private final StringJoiner paragraphs = new StringJoiner("\n");

  private BenchSummary(BenchmarkResult result) {
    this.result = result;
    everyServer = names(spec -> true);
    fullServers = names(spec -> spec.role() != ServerSpec.Role.YARDSTICK);
    roosts = names(ServerSpec::isRoost);
  }

  public static String of(BenchmarkResult result) {
    var summary = new BenchSummary(result);
    summary.setting();
    if (!result.races().isEmpty()) {
      summary.cpuTimes();
      summary.leads();
      summary.rates();
      summary.names(spec -> spec.role() == ServerSpec.Role.YARDSTICK).forEach(summary::shares);
    }
    if (!result.pauses().isEmpty()) {
      summary.pauses();
    }
    if (!result.memory().isEmpty()) {
      summary.memory();
    }
    if (!result.cluster().isEmpty()) {
      summary.cluster();
    }
    if (!result.vectors().isEmpty()) {
      summary.vectors();
    }
    if (!result.documents().isEmpty()) {
      summary.say(
          "JSON documents. One client's queries run while a thousand documents a second are replaced.");
      summary.paragraphs.add(DocumentTable.of(result.documents()));
    }
    result.failures().stream()
        .distinct()
        .forEach(
            failure ->
                summary.say(
                    "%s is left out of %s: %s",
                    failure.server(), failure.step(), failure.reason()));
    return summary.paragraphs.toString();
  }

  private void setting() {
    say(
        "Servers on core %s, generator on %s.%s",
        result.cores().servers(),
        result.cores().generator(),
        result.versions().entrySet().stream()
            .map(server -> " `" + server.getKey() + "` is " + server.getValue() + ".")
            .collect(Collectors.joining()));
  }

  private void cpuTimes() {
    say(
        "Nanoseconds of the server's CPU for a request, as medians of %d alternating rounds.",
        result.rounds());
    var table = new MarkdownTable("Workload", everyServer.stream());
    for (SpeedResult race : result.races()) {
      table.row(
          race.summary(),
          cells(everyServer, race.speeds(), speed -> format("%,.0f", speed.cpuNanos().median())));
    }
    paragraphs.add(table.toString());
  }

  private void leads() {
    say(
        "Requests per second of CPU over the best peer's, with the range of the rounds, and heap bytes allocated for a request.");
    var table =
        new MarkdownTable(
            "Workload",
            concat(
                Stream.of("best peer"),
                roosts.stream(),
                roosts.stream().map(name -> name + ", bytes")));
    for (SpeedResult race : result.races()) {
      table.row(
          race.summary(),
          concat(
              Stream.of(requireNonNullElse(race.bestPeer(), ABSENT)),
              cells(roosts, race.speeds(), speed -> ratio(speed.overBestPeer())),
              cells(roosts, race.speeds(), speed -> bytes(speed.allocatedBytes()))));
    }
    paragraphs.add(table.toString());
  }

  private void rates() {
    say(
        "Thousands of requests per second, and times Redis's. With %s the generator used all its core, so the server may be faster.",
        SATURATED);
    var table = new MarkdownTable("Workload", everyServer.stream());
    for (SpeedResult race : result.races()) {
      table.row(race.summary(), cells(everyServer, race.speeds(), BenchSummary::rate));
    }
    paragraphs.add(table.toString());
  }

  private void shares(String yardstick) {
    say("Requests per second of CPU, as a share of `%s`.", yardstick);
    var table = new MarkdownTable("Workload", fullServers.stream());
    for (SpeedResult race : result.races()) {
      if (race.speeds().containsKey(yardstick)) {
        table.row(
            race.summary(),
            cells(fullServers, race.speeds(), speed -> ratio(speed.overYardstick())));
      }
    }
    paragraphs.add(table.toString());
  }

  private void pauses() {
    say(
        "A new server that fills to %,d keys, and then writes them to disk under SETs. Medians of --starts %d.",
        result.keys(), result.starts());
    var table = new MarkdownTable("", fullServers.stream());
    roundTrips(table, "filling", PauseResult::filling);
    roundTrips(table, "snapshot", PauseResult::snapshot);
    roundTrips(table, "AOF rewrite", PauseResult::aofRewrite);
    roundTrips(table, "full cache", PauseResult::evicting);
    table.row(
        "resident bytes per added key",
        cells(fullServers, result.pauses(), each -> bytes(each.bytesPerAddedKey())));
    table.row(
        "whole process, per key",
        cells(fullServers, result.pauses(), each -> bytes(each.bytesPerKey())));
    table.row(
        "launch to first reply",
        cells(
            fullServers,
            result.pauses(),
            each -> TextTable.micros(1000 * each.startMillis().median())));
    paragraphs.add(table.toString());
  }

  private void vectors() {
    Map<String, VectorResult> figures = result.vectors();
    say(
        "VSIM on %,d clustered vectors of 128 dimensions, from 8 connections at depth 16. Each server has the least EF that gives a recall@10 of 0.95.",
        figures.values().iterator().next().vectors());
    var table = new MarkdownTable("", fullServers.stream());
    table.row("EF", cells(fullServers, figures, each -> format("%d", each.ef())));
    table.row("recall@10", cells(fullServers, figures, each -> format("%.3f", each.recall())));
    queryRates(table, "queries a second", VectorResult::threaded);
    queryRates(table, "with NOTHREAD", VectorResult::unthreaded);
    table.row(
        "bytes a vector",
        cells(fullServers, figures, each -> format("%,.0f", each.bytesPerVector())));
    table.row(
        "build time", cells(fullServers, figures, each -> format("%,.1f s", each.buildSeconds())));
    paragraphs.add(table.toString());
  }

  private void queryRates(
      MarkdownTable table, String label, Function<VectorResult, VectorResult.Rate> rate) {
    Map<String, VectorResult> figures = result.vectors();
    table.row(
        label,
        cells(
            fullServers, figures, each -> format("%,.0f", rate.apply(each).perSecond().median())));
    table.row(
        "times Redis's", cells(fullServers, figures, each -> ratio(rate.apply(each).ratio())));
  }

  private void cluster() {
    say(
        "A primary with two replicas and AOFs, under SETs from 50 connections at depth 16. A peer gets WAIT 1 after each batch.");
    var table = new MarkdownTable("", fullServers.stream());
    Map<String, ClusterResult> figures = result.cluster();
    table.row(
        "SETs a second",
        cells(fullServers, figures, each -> format("%,.0f", each.perSecond().median())));
    table.row("times Redis's", cells(fullServers, figures, each -> ratio(each.ratio())));
    table.row(
        "p99 of a batch",
        cells(fullServers, figures, each -> format("%,.1f ms", each.p99Micros().median() / 1000)));
    table.row(
        "failover",
        cells(
            fullServers,
            figures,
            each ->
                each.failoverMillis() == null
                    ? ABSENT
                    : format("%,.1f s", each.failoverMillis().median() / 1000)));
    paragraphs.add(table.toString());
  }

  private void roundTrips(
      MarkdownTable table,
      String during,
      Function<PauseResult, PauseResult.@Nullable Pauses> phase) {
    var pauses = new HashMap<String, PauseResult.Pauses>();
    result
        .pauses()
        .forEach(
            (name, each) ->
                Optional.ofNullable(phase.apply(each)).ifPresent(own -> pauses.put(name, own)));
    table.row(
        during + ", p99.9 round trip",
        cells(fullServers, pauses, each -> TextTable.micros(each.p999Micros().median())));
    table.row(
        during + ", worst round trip",
        cells(fullServers, pauses, each -> TextTable.micros(each.worstMicros().median())));
  }

  private void memory() {
    say(
        "Bytes per key, with Roost's live Java heap. Roost takes more than the best peer at%s, and more than Redis at%s.",
        ABOVE_BEST_PEER, ABOVE_REDIS);
    var table =
        new MarkdownTable(
            "Value",
            concat(
                Stream.of("size"),
                fullServers.stream(),
                roosts.stream().map(name -> name + " / best peer")));
    for (MemoryResult cell : result.memory()) {
      table.row(
          cell.shape(),
          concat(
              Stream.of(format("%,d", cell.size())),
              cells(fullServers, cell.footprints(), each -> format("%,.0f", each.bytesPerKey())),
              cells(roosts, cell.footprints(), BenchSummary::overBestPeer)));
    }
    paragraphs.add(table.toString());
  }

  private void say(String sentence, Object... arguments) {
    paragraphs.add(format(sentence, arguments) + "\n");
  }

  private List<String> names(Predicate<ServerSpec> which) {
    return result.contenders().stream().filter(which).map(ServerSpec::name).toList();
  }

  private static <T> Stream<String> cells(
      List<String> names, Map<String, T> figures, Function<T, String> cell) {
    return names.stream()
        .map(name -> Optional.ofNullable(figures.get(name)).map(cell).orElse(ABSENT));
  }

  private static Stream<String> concat(
      Stream<String> first, Stream<String> second, Stream<String> third) {
    return Stream.concat(first, Stream.concat(second, third));
  }

  private static String rate(SpeedResult.Speed speed) {
    double thousands = speed.perSecond().median() / 1000;
    MedianRange ratio = speed.ratio();
    return (speed.generatorSaturated() ? SATURATED : "")
        + format(thousands < 100 ? "%.1f" : "%,.0f", thousands)
        + (ratio == null ? "" : format(" (%.2f)", ratio.median()));
  }

  private static String ratio(@Nullable MedianRange ratio) {
    return ratio == null
        ? ABSENT
        : format("%.2f (%.2f-%.2f)", ratio.median(), ratio.min(), ratio.max());
  }

  private static String bytes(@Nullable MedianRange bytes) {
    return bytes == null ? ABSENT : format("%,.1f", bytes.median());
  }

  private static String overBestPeer(MemoryResult.Footprint footprint) {
    Double overBest = footprint.overBestPeer();
    if (overBest == null) {
      return ABSENT;
    }
    String mark =
        requireNonNullElse(footprint.overRedis(), 0.0) > 1
            ? ABOVE_REDIS
            : overBest > 1 ? ABOVE_BEST_PEER : "";
    return format("%.2f%-3s", overBest, mark);
  }
}
