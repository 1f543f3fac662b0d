package io.roostkv.loadgen.bench;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.Connection;
import io.roostkv.client.Reply;
import io.roostkv.loadgen.drive.RunFailure;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Races servers at VSIM, on the same vectors and at the same recall. A faster search is worthless
 * if it finds less, so each server gets the least EF with which it reaches {@link #TARGET_RECALL}.
 */
final class VectorBench {
  private static final double TARGET_RECALL = 0.95;
  private static final int KEYS_PER_VECTOR = 50;
  private static final int MAX_EF = 4096;
  private static final int CONNECTIONS = 8;
  private static final int DEPTH = 16;
  private static final int BUILD_DEPTH = 100;
  private static final String KEY = "vectors";

  private record Turn(double threaded, double unthreaded) {}

  /** A server that has the set, and what has been measured of it. */
  private record Entrant(
      ServerProcess server,
      double buildSeconds,
      double bytesPerVector,
      int ef,
      double recall,
      List<Turn> turns) {}

  private final BenchmarkPlan plan;
  private final Harness harness;
  private final ClusteredVectors data;

  VectorBench(BenchmarkPlan plan, Harness harness) {
    this.plan = plan;
    this.harness = harness;
    data =
        new ClusteredVectors(Math.max(ClusteredVectors.NEIGHBOURS, plan.keys() / KEYS_PER_VECTOR));
  }

  Map<String, VectorResult> run() {
    var started = new ArrayList<ServerProcess>();
    var entrants = new LinkedHashMap<ServerSpec, Entrant>();
    try {
      for (ServerSpec spec : plan.fullServers()) {
        harness.attempt(
            "building a vector set",
            spec,
            () -> {
              ServerProcess server = harness.start(spec, MemoryGauge.JAVA_OPTIONS);
              started.add(server);
              entrants.put(spec, prepare(server));
            });
      }
      for (int round = 0; round < plan.rounds(); round++) {
        for (ServerSpec spec : Harness.inOrderOf(round, entrants.keySet())) {
          Entrant entrant = requireNonNull(entrants.get(spec));
          harness
              .measure("vectors, round " + (round + 1), spec, () -> takeTurn(entrant))
              .ifPresentOrElse(entrant.turns()::add, () -> entrants.remove(spec));
        }
      }
      return resultsOf(entrants);
    } finally {
      started.forEach(ServerProcess::close);
    }
  }

  private Entrant prepare(ServerProcess server) {
    try (var connection = Connection.open(server.endpoint())) {
      long bytesBefore = MemoryGauge.usedBytes(server);
      long startNanos = System.nanoTime();
      for (int first = 0; first < data.size(); first += BUILD_DEPTH) {
        send(
            connection,
            IntStream.range(first, Math.min(first + BUILD_DEPTH, data.size())),
            i -> List.of("VADD", KEY, "FP32", data.vector(i), i));
      }
      double buildSeconds = (double) (System.nanoTime() - startNanos) / 1e9;
      double bytesPerVector = (double) (MemoryGauge.usedBytes(server) - bytesBefore) / data.size();
      int ef = leastEf(connection);
      if (server.spec().isRoost()) {
        queriesPerSecond(server, ef, /* threaded= */ true, plan.warmUp());
      }
      return new Entrant(
          server, buildSeconds, bytesPerVector, ef, recall(connection, ef), new ArrayList<>());
    }
  }

  /** Doubles EF until it is enough, and then bisects. No server searches with less than COUNT. */
  private int leastEf(Connection connection) {
    int tooLow = ClusteredVectors.NEIGHBOURS - 1;
    int enough = ClusteredVectors.NEIGHBOURS;
    for (; recall(connection, enough) < TARGET_RECALL; enough *= 2) {
      if (enough > MAX_EF) {
        throw new RunFailure("no EF up to " + enough + " gives a recall of " + TARGET_RECALL);
      }
      tooLow = enough;
    }
    while (enough - tooLow > 1) {
      int middle = (tooLow + enough) / 2;
      if (recall(connection, middle) < TARGET_RECALL) {
        tooLow = middle;
      } else {
        enough = middle;
      }
    }
    return enough;
  }

  private double recall(Connection connection, int ef) {
    List<Reply> replies =
        send(
            connection,
            IntStream.range(0, ClusteredVectors.QUERIES),
            i -> query(i, ef, /* threaded= */ false));
    long found = 0;
    for (int i = 0; i < replies.size(); i++) {
      found +=
          replies.get(i).elements().stream()
              .map(name -> Integer.valueOf(name.text()))
              .distinct()
              .filter(data.neighboursOf(i)::contains)
              .count();
    }
    return (double) found / (ClusteredVectors.QUERIES * ClusteredVectors.NEIGHBOURS);
  }

  private Turn takeTurn(Entrant entrant) {
    return new Turn(
        queriesPerSecond(entrant.server(), entrant.ef(), /* threaded= */ true, plan.roundTime()),
        queriesPerSecond(entrant.server(), entrant.ef(), /* threaded= */ false, plan.roundTime()));
  }

  private double queriesPerSecond(ServerProcess server, int ef, boolean threaded, Duration time) {
    var sent = new AtomicLong();
    long startNanos = System.nanoTime();
    Runnable client =
        () -> {
          try (var connection = Connection.open(server.endpoint())) {
            do {
              int first = (int) (sent.getAndAdd(DEPTH) % ClusteredVectors.QUERIES);
              send(
                  connection,
                  IntStream.range(first, first + DEPTH),
                  i -> query(i % ClusteredVectors.QUERIES, ef, threaded));
            } while (System.nanoTime() - startNanos < time.toNanos());
          }
        };
    Stream.generate(() -> CompletableFuture.runAsync(client, Harness.NEW_THREAD))
        .limit(CONNECTIONS)
        .toList()
        .forEach(Harness::await);
    return 1e9 * (double) sent.get() / (double) (System.nanoTime() - startNanos);
  }

  private List<?> query(int number, int ef, boolean threaded) {
    var words = new ArrayList<Object>(List.of("VSIM", KEY, "FP32", data.query(number)));
    Collections.addAll(words, "COUNT", ClusteredVectors.NEIGHBOURS, "EF", ef);
    if (!threaded) {
      words.add("NOTHREAD");
    }
    return words;
  }

  private Map<String, VectorResult> resultsOf(Map<ServerSpec, Entrant> entrants) {
    Optional<List<Turn>> redis =
        entrants.values().stream()
            .filter(entrant -> entrant.server().spec().role() == ServerSpec.Role.BASELINE)
            .findAny()
            .map(Entrant::turns);
    var results = new LinkedHashMap<String, VectorResult>();
    entrants.forEach(
        (spec, own) ->
            results.put(
                spec.name(),
                new VectorResult(
                    data.size(),
                    own.buildSeconds(),
                    own.bytesPerVector(),
                    own.ef(),
                    own.recall(),
                    rateOf(own.turns(), redis, Turn::threaded),
                    rateOf(own.turns(), redis, Turn::unthreaded))));
    return results;
  }

  private static VectorResult.Rate rateOf(
      List<Turn> own, Optional<List<Turn>> redis, ToDoubleFunction<Turn> figure) {
    return new VectorResult.Rate(
        MedianRange.of(own, figure),
        redis.map(theirs -> MedianRange.ofRatios(own, theirs, figure)).orElse(null));
  }

  private static List<Reply> send(
      Connection connection, IntStream numbers, IntFunction<List<?>> command) {
    List<Reply> replies = connection.pipeline(numbers.mapToObj(command).toList());
    replies.forEach(Reply::orThrow);
    return replies;
  }
}
