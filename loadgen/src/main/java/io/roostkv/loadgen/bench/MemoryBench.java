package io.roostkv.loadgen.bench;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.loadgen.drive.RunFailure;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * Measures what each {@link ValueKind} takes at each size, and what a few keys in many databases
 * take.
 *
 * <p>The sweep stores some keys and then as many again, and counts only the second half. That
 * leaves out fixed costs, and gives each key a fair share of a table that grows by doubling. Roost
 * has one shard for it: with its default of 1,024, all of which take their next page at about the
 * same time, a cell would need a thousand times the data to be as precise. The databases show the
 * fixed costs, so they are measured from an empty server with default settings.
 */
final class MemoryBench {
  private static final int KEYS_PER_MEMBER = 50;
  private static final int DATABASES = 16;
  private static final int KEYS_PER_DATABASE = 2000;
  private static final int DATABASE_VALUE_BYTES = 32;
  private static final int WORDS_PER_PIPELINE = 4000;
  private static final Cell IN_DATABASES =
      new Cell("string, 2,000 keys in each of 16 databases", DATABASE_VALUE_BYTES);

  private final BenchmarkPlan plan;
  private final Harness harness;

  private record Cell(String shape, int size) {}

  MemoryBench(BenchmarkPlan plan, Harness harness) {
    this.plan = plan;
    this.harness = harness;
  }

  /** Nothing here is timed, so the servers are measured at the same time. */
  List<MemoryResult> run() {
    var running = new LinkedHashMap<ServerSpec, CompletableFuture<Map<Cell, Double>>>();
    for (ServerSpec spec : plan.fullServers()) {
      running.put(spec, CompletableFuture.supplyAsync(() -> measure(spec), Harness.NEW_THREAD));
    }
    Harness.await(CompletableFuture.allOf(running.values().toArray(CompletableFuture<?>[]::new)));
    var cells = new LinkedHashMap<Cell, Map<ServerSpec, Double>>();
    running.forEach(
        (spec, figures) ->
            figures
                .join()
                .forEach(
                    (cell, bytes) ->
                        cells
                            .computeIfAbsent(cell, key -> new LinkedHashMap<>())
                            .put(spec, bytes)));
    return cells.entrySet().stream()
        .map(cell -> MemoryResult.of(cell.getKey().shape, cell.getKey().size, cell.getValue()))
        .toList();
  }

  private Map<Cell, Double> measure(ServerSpec spec) {
    var bytesPerKey = new LinkedHashMap<Cell, Double>();
    harness.attempt("memory", spec, () -> sweep(spec, bytesPerKey));
    harness
        .measure("memory in many databases", spec, () -> bytesPerKeyInDatabases(spec))
        .ifPresent(bytes -> bytesPerKey.put(IN_DATABASES, bytes));
    return bytesPerKey;
  }

  private void sweep(ServerSpec spec, Map<Cell, Double> bytesPerKey) {
    try (ServerProcess server =
        harness.start(
            spec.isRoost() ? spec.withFlags("--shards 1") : spec, MemoryGauge.JAVA_OPTIONS)) {
      for (ValueKind kind : ValueKind.values()) {
        harness.attempt(
            "memory of a " + kind.label(),
            spec,
            () ->
                plan.sizes()
                    .forEach(
                        size ->
                            bytesPerKey.put(
                                new Cell(kind.label(), size),
                                bytesPerAddedKey(server, kind, size))));
      }
    }
  }

  private double bytesPerAddedKey(ServerProcess server, ValueKind kind, int size) {
    int keys = kind.keysWithin(plan.keys() / KEYS_PER_MEMBER, size);
    server.call("FLUSHALL", "SYNC");
    store(server.endpoint(), kind, size, 0, keys);
    long before = usedBytes(server);
    store(server.endpoint(), kind, size, keys, 2 * keys);
    return (double) (usedBytes(server) - before) / keys;
  }

  private double bytesPerKeyInDatabases(ServerSpec spec) {
    try (ServerProcess server = harness.start(spec, MemoryGauge.JAVA_OPTIONS)) {
      long before = usedBytes(server);
      for (int database = 0; database < DATABASES; database++) {
        store(
            server.endpoint().withDatabase(database),
            ValueKind.STRING,
            DATABASE_VALUE_BYTES,
            0,
            KEYS_PER_DATABASE);
      }
      return (double) (usedBytes(server) - before) / (DATABASES * KEYS_PER_DATABASE);
    }
  }

  /** Waits until the connections that stored the keys are gone, with their buffers. */
  private static long usedBytes(ServerProcess server) {
    server.await(
        "close a connection", () -> server.info("clients").number("connected_clients") == 1);
    return MemoryGauge.usedBytes(server);
  }

  /** Stores the keys numbered {@code from} to {@code to}, exclusive, and checks what is there. */
  private static void store(Endpoint endpoint, ValueKind kind, int size, int from, int to) {
    try (var connection = Connection.open(endpoint)) {
      var pipeline = new ArrayList<List<?>>();
      int words = 0;
      for (int number = from; number < to; number++) {
        for (List<?> command : kind.commands(key(number), size)) {
          pipeline.add(command);
          words += command.size();
          if (words >= WORDS_PER_PIPELINE) {
            connection.pipeline(pipeline).forEach(Reply::orThrow);
            pipeline.clear();
            words = 0;
          }
        }
      }
      connection.pipeline(pipeline).forEach(Reply::orThrow);
      if (connection.call("DBSIZE").orThrow().integer() != to
          || connection.call(kind.sizeCommand(), key(to - 1)).orThrow().integer() != size) {
        throw new RunFailure("it does not hold all that was stored");
      }
    }
  }

  /** A key of 16 bytes, as in the rest of the benchmark. */
  private static String key(int number) {
    return "key:" + (100_000_000_000L + number);
  }
}
