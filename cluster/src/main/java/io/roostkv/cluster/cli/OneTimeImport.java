package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.util.Objects.requireNonNull;

import io.roostkv.client.Reply;
import io.roostkv.client.RoostClient;
import io.roostkv.client.RoostException;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.cluster.transfer.Info;
import io.roostkv.common.HashSlot;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.stream.Collectors;

/** Copies a single server that nobody writes to. It needs no PSYNC, and overwrites nothing. */
final class OneTimeImport {
  private static final int KEYS_PER_SCAN = 256;

  // The tool holds the values of one batch at a time.
  private static final long BATCH_BYTES = 16 << 20;

  private enum Outcome {
    COPIED,
    PRESENT,
    EXPIRED
  }

  private final Connections sources;
  private final String server;
  private final int database;
  private final Map<Outcome, Long> counts = new EnumMap<>(Outcome.class);

  OneTimeImport(Connections sources, String server, int database) {
    this.sources = sources;
    this.server = server;
    this.database = database;
  }

  void copyTo(Connections nodes, String contact, PrintWriter out) {
    Topology topology = ClusterView.inTouch(nodes, contact).topology();
    refuseIf(
        topology.servedSlots() < HashSlot.COUNT, "some slots are down: see 'roost cluster status'");
    refuseIf(
        sources.ask(server, "INFO", "cluster").text().contains("cluster_enabled:1"),
        server
            + " is a cluster's node. Give --follow, or start its folder without cluster-enabled");
    RoostClient source = sources.forKeys(server, database);
    try {
      copyKeys(source, nodes.forKeys(contact, 0));
    } catch (RoostException | CompletionException e) {
      throw new RefusedException(
          "stopped after "
              + counts.getOrDefault(Outcome.COPIED, 0L)
              + " keys, and can be run again for the rest: "
              + causeOf(e));
    }
    for (Group group : topology.groups()) {
      copyFunctions(nodes, nodes.addressOf(topology.primaryOf(group)));
    }
    out.printf(
        Locale.ROOT,
        "Copied %,d keys. %,d others were in the cluster already, and keep their values there.%n",
        counts.getOrDefault(Outcome.COPIED, 0L),
        counts.getOrDefault(Outcome.PRESENT, 0L));
    for (int index : Info.parse(sources.ask(server, "INFO", "keyspace").text()).databases()) {
      if (index != database) {
        out.println("Database " + index + " has keys too, which --db " + index + " copies.");
      }
    }
  }

  private void copyKeys(RoostClient source, RoostClient cluster) {
    String cursor = "0";
    do {
      List<Reply> page = source.call("SCAN", cursor, "COUNT", KEYS_PER_SCAN).elements();
      cursor = page.get(0).text();
      List<byte[]> keys = page.get(1).elements().stream().map(Reply::bytes).toList();
      List<CompletableFuture<Reply>> sizes =
          keys.stream().map(key -> source.async().call("MEMORY", "USAGE", key)).toList();
      var batch = new ArrayList<CompletableFuture<Outcome>>();
      long batchBytes = 0;
      for (int i = 0; i < keys.size(); i++) {
        Reply size = sizes.get(i).join();
        batchBytes += size.isNil() ? 0 : size.integer();
        batch.add(copy(keys.get(i), source, cluster));
        if (batchBytes >= BATCH_BYTES || i == keys.size() - 1) {
          batch.forEach(outcome -> counts.merge(outcome.join(), 1L, Long::sum));
          batch.clear();
          batchBytes = 0;
        }
      }
    } while (!cursor.equals("0"));
  }

  private static CompletableFuture<Outcome> copy(
      byte[] key, RoostClient source, RoostClient cluster) {
    // The deadline is read first, so a key that still has a value has not expired in between.
    CompletableFuture<Reply> deadline = source.async().call("PEXPIRETIME", key);
    CompletableFuture<Reply> dump = source.async().call("DUMP", key);
    return deadline.thenCompose(
        millis -> dump.thenCompose(value -> restore(cluster, key, millis.integer(), value)));
  }

  private static CompletableFuture<Outcome> restore(
      RoostClient cluster, byte[] key, long deadlineMillis, Reply dump) {
    if (dump.isNil()) {
      return CompletableFuture.completedFuture(Outcome.EXPIRED);
    }
    return cluster
        .async()
        .call("RESTORE", key, Math.max(0, deadlineMillis), dump.bytes(), "ABSTTL")
        .thenApply(ok -> Outcome.COPIED)
        .exceptionallyCompose(
            failure ->
                causeOf(failure).startsWith("BUSYKEY")
                    ? CompletableFuture.completedFuture(Outcome.PRESENT)
                    : CompletableFuture.failedFuture(failure));
  }

  private static String causeOf(Throwable failure) {
    return String.valueOf(
        (failure instanceof CompletionException ? requireNonNull(failure.getCause()) : failure)
            .getMessage());
  }

  /** Gives a primary the server's libraries whose names it lacks. */
  private void copyFunctions(Connections nodes, String primary) {
    Set<String> present =
        nodes.ask(primary, "FUNCTION", "LIST").elements().stream()
            .map(library -> field(library, "library_name").text())
            .collect(Collectors.toSet());
    for (Reply library : sources.ask(server, "FUNCTION", "LIST", "WITHCODE").elements()) {
      if (!present.contains(field(library, "library_name").text())) {
        nodes.tell(primary, "FUNCTION", "LOAD", field(library, "library_code").bytes());
      }
    }
  }

  private static Reply field(Reply library, String name) {
    return requireNonNull(library.fields().get(name));
  }
}
