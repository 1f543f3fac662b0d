package io.roostkv.loadgen.bench;

import io.roostkv.client.Connection;
import io.roostkv.client.Reply;
import io.roostkv.loadgen.drive.RunFailure;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/** Measures JSON and search on some documents and on ten times as many, to show how they grow. */
final class DocumentBench {
  private static final List<Integer> KEYS_PER_DOCUMENT = List.of(50, 5);
  private static final int MIN_DOCUMENTS = 2000; // With fewer, a query could match nothing.
  private static final int DEPTH = 200;
  private static final int RECORDS_IN_LARGE = 3800;
  private static final int WRITES_AT_ONCE = 10;
  private static final long WRITE_INTERVAL_NANOS = 10_000_000;
  private static final String INDEX = "products";
  private static final String SCHEMA =
      "$.name AS name TEXT $.description AS description TEXT"
          + " $.category AS category TAG $.price AS price NUMERIC SORTABLE";

  private final BenchmarkPlan plan;
  private final ServerProcess server;
  private final Connection connection;
  private final Products products;
  private final SplittableRandom random = new SplittableRandom(0);

  private DocumentBench(
      BenchmarkPlan plan, ServerProcess server, Connection connection, Products products) {
    this.plan = plan;
    this.server = server;
    this.connection = connection;
    this.products = products;
  }

  /** The baseline is left out, since most builds of Redis lack these modules. */
  static List<DocumentResult.Scale> run(BenchmarkPlan plan, Harness harness) {
    var scales = new ArrayList<DocumentResult.Scale>();
    for (int divisor : KEYS_PER_DOCUMENT) {
      var products = new Products(Math.max(MIN_DOCUMENTS, plan.keys() / divisor));
      var results = new LinkedHashMap<String, DocumentResult>();
      for (ServerSpec spec : plan.fullServers()) {
        if (spec.role() != ServerSpec.Role.BASELINE) {
          harness
              .measure(
                  products.count() + " documents", spec, () -> run(plan, harness, spec, products))
              .ifPresent(result -> results.put(spec.name(), result));
        }
      }
      scales.add(new DocumentResult.Scale(products.count(), results));
    }
    return scales;
  }

  private static DocumentResult run(
      BenchmarkPlan plan, Harness harness, ServerSpec spec, Products products) {
    try (ServerProcess server = harness.start(spec, MemoryGauge.JAVA_OPTIONS);
        var connection = Connection.open(server.endpoint().withTimeout(Duration.ofMinutes(10)))) {
      return new DocumentBench(plan, server, connection, products).measure();
    }
  }

  private DocumentResult measure() {
    long emptyBytes = MemoryGauge.usedBytes(server);
    long textBytes = store();
    long storedBytes = MemoryGauge.usedBytes(server);
    MedianRange fieldReads =
        readRate(() -> List.of("JSON.GET", products.key(anyProduct()), "$.stock.south"));
    MedianRange largeFieldReads = readRateOfLarge();
    double indexSeconds = index();
    long indexedBytes = MemoryGauge.usedBytes(server);

    var isDone = new AtomicBoolean();
    CompletableFuture<Double> writer =
        CompletableFuture.supplyAsync(() -> writeUntil(isDone), Harness.NEW_THREAD);
    DocumentResult.Latency byWord;
    DocumentResult.Latency byRange;
    try {
      byWord = latency(() -> search("@name:" + products.model(anyProduct())));
      byRange =
          latency(
              () ->
                  search(
                      "@category:{" + products.category(anyProduct()) + "} @price:[250 750]",
                      "SORTBY",
                      "price"));
    } finally {
      isDone.set(true);
    }
    Harness.await(writer);
    double count = products.count();
    return new DocumentResult(
        (double) textBytes / count,
        (double) (storedBytes - emptyBytes) / count,
        fieldReads,
        largeFieldReads,
        indexSeconds,
        (double) (indexedBytes - storedBytes) / count,
        writer.join(),
        byWord,
        byRange);
  }

  /** Returns the bytes of all texts. */
  private long store() {
    long textBytes = 0;
    var batch = new ArrayList<List<?>>();
    for (int number = 0; number < products.count(); number++) {
      String text = products.text(number, 0);
      textBytes += text.length();
      batch.add(List.of("JSON.SET", products.key(number), "$", text));
      if (batch.size() == DEPTH || number == products.count() - 1) {
        connection.pipeline(batch).forEach(Reply::orThrow);
        batch.clear();
      }
    }
    return textBytes;
  }

  private MedianRange readRateOfLarge() {
    String text =
        IntStream.range(0, RECORDS_IN_LARGE)
            .mapToObj(number -> products.text(number, 0))
            .collect(Collectors.joining(",", "[", "]"));
    server.call("JSON.SET", "large", "$", text);
    MedianRange rate =
        readRate(
            () ->
                List.of(
                    "JSON.GET",
                    "large",
                    "$[" + random.nextInt(RECORDS_IN_LARGE) + "].stock.south"));
    server.call("DEL", "large");
    return rate;
  }

  private MedianRange readRate(Supplier<List<?>> command) {
    Runnable batch =
        () -> {
          for (Reply reply : connection.pipeline(Stream.generate(command).limit(DEPTH).toList())) {
            if (reply.orThrow().isNil() || !Character.isDigit(reply.text().charAt(1))) {
              throw new RunFailure("JSON.GET did not find its field");
            }
          }
        };
    repeat(batch, plan.warmUp().dividedBy(2));
    return MedianRange.of(
        DoubleStream.generate(() -> DEPTH * 1e9 / repeat(batch, plan.roundTime()).getMean())
            .limit(plan.rounds()));
  }

  private double index() {
    long startNanos = System.nanoTime();
    String command =
        "FT.CREATE " + INDEX + " ON JSON PREFIX 1 " + Products.PREFIX + " SCHEMA " + SCHEMA;
    server.call((Object[]) command.split(" ", -1));
    server.await(
        "index the documents",
        () -> matchesOf("*", "LIMIT", "0", "0", "TIMEOUT", "0") == products.count());
    return (double) (System.nanoTime() - startNanos) / 1e9;
  }

  /** Replaces documents at a steady pace, and returns how many it has managed in a second. */
  private double writeUntil(AtomicBoolean isDone) {
    var choices = new SplittableRandom(1);
    long startNanos = System.nanoTime();
    int batches = 0;
    try (var writer = Connection.open(server.endpoint())) {
      do {
        int revision = ++batches;
        writer
            .pipeline(
                choices
                    .ints(WRITES_AT_ONCE, 0, products.count())
                    .mapToObj(
                        number ->
                            List.of(
                                "JSON.SET",
                                products.key(number),
                                "$",
                                products.text(number, revision)))
                    .toList())
            .forEach(Reply::orThrow);
        LockSupport.parkNanos(startNanos + batches * WRITE_INTERVAL_NANOS - System.nanoTime());
      } while (!isDone.get());
    }
    return 1e9 * batches * WRITES_AT_ONCE / (double) (System.nanoTime() - startNanos);
  }

  private DocumentResult.Latency latency(Runnable query) {
    repeat(query, plan.warmUp());
    Histogram nanos = repeat(query, plan.roundTime().multipliedBy(plan.rounds()));
    return new DocumentResult.Latency(
        (double) nanos.getValueAtPercentile(50) / 1e6,
        (double) nanos.getValueAtPercentile(99) / 1e6);
  }

  private void search(String query, String... options) {
    if (matchesOf(query, options) == 0) {
      throw new RunFailure("FT.SEARCH found nothing for " + query);
    }
  }

  private long matchesOf(String query, String... options) {
    var words = new ArrayList<>(List.of("FT.SEARCH", INDEX, query));
    Collections.addAll(words, options);
    return connection.call(words.toArray()).orThrow().elements().get(0).integer();
  }

  private int anyProduct() {
    return random.nextInt(products.count());
  }

  /** Returns the nanoseconds that each run took. */
  private static Histogram repeat(Runnable work, Duration time) {
    var nanos = new Histogram(3);
    long startNanos = System.nanoTime();
    do {
      long beforeNanos = System.nanoTime();
      work.run();
      nanos.recordValue(System.nanoTime() - beforeNanos);
    } while (System.nanoTime() - startNanos < time.toNanos());
    return nanos;
  }
}
