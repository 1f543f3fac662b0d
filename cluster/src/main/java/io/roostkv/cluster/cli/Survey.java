package io.roostkv.cluster.cli;

import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.platform.BackgroundThreads;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * What every node of a cluster says about itself. They are all asked at once, so that any number of
 * silent ones cost a single timeout.
 */
final class Survey {
  /**
   * One node's answers.
   *
   * @param cluster the fields of CLUSTER INFO, of which an older release lacks some
   * @param server the fields of INFO
   */
  record Reading(
      String id,
      String address,
      Topology topology,
      Map<String, String> cluster,
      Map<String, String> server) {
    boolean hasLease() {
      return isSet(cluster, "in_touch");
    }

    Optional<String> controllerId() {
      return Optional.ofNullable(cluster.get("controller")).filter(id -> !id.isEmpty());
    }

    int protocol() {
      return Integer.parseInt(cluster.getOrDefault("protocol", "0"));
    }

    boolean isStopping() {
      return isSet(cluster, "stopping");
    }

    boolean hasTooFewReplicas() {
      return isSet(cluster, "too_few_replicas");
    }

    ForeignKeys foreignKeys() {
      return Connections.foreignKeysIn(cluster);
    }

    boolean isLoading() {
      return isSet(server, "loading") && !hasLease();
    }

    boolean hasAof() {
      return isSet(server, "aof_enabled");
    }

    long offset() {
      return Long.parseLong(server.getOrDefault("master_repl_offset", "0"));
    }

    long keys() {
      return Long.parseLong(
          server.getOrDefault("db0", "keys=0").replaceFirst("keys=(\\d+).*", "$1"));
    }

    private static boolean isSet(Map<String, String> fields, String name) {
      return "1".equals(fields.get(name));
    }
  }

  private final Connections nodes;
  private final Map<String, Optional<Reading>> readingsByAddress = new LinkedHashMap<>();
  private final Map<String, String> errorsByAddress = new ConcurrentHashMap<>();
  private Topology topology;

  Survey(ClusterView cluster) {
    nodes = cluster.nodes;
    topology = cluster.topology();
    // The first node may be out of date, and a newer topology may have further addresses.
    List<String> next = notYetAsked(cluster.contact());
    while (!next.isEmpty()) {
      ask(next);
      next = notYetAsked(cluster.contact());
    }
  }

  /** The newest topology that any node has shown. */
  Topology topology() {
    return topology;
  }

  /** The answers of the nodes that have a lease. If there are any, the cluster has a controller. */
  List<Reading> withLease() {
    return readings().filter(Reading::hasLease).toList();
  }

  /** Empty unless this very node answers at the address that it has announced. */
  Optional<Reading> readingOf(Node node) {
    return readingsByAddress
        .getOrDefault(nodes.addressOf(node), Optional.empty())
        .filter(reading -> reading.id.equals(node.id()));
  }

  /** Why there is no reading of a node. */
  String errorOf(Node node) {
    String address = nodes.addressOf(node);
    return errorsByAddress.getOrDefault(address, address + ": another node is at this address");
  }

  private List<String> notYetAsked(String contact) {
    return Stream.concat(Stream.of(contact), topology.nodes().stream().map(nodes::addressOf))
        .filter(address -> !readingsByAddress.containsKey(address))
        .distinct()
        .toList();
  }

  private void ask(List<String> addresses) {
    var pending = new LinkedHashMap<String, CompletableFuture<Optional<Reading>>>();
    for (String address : addresses) {
      pending.put(
          address,
          CompletableFuture.supplyAsync(
              () -> read(address), task -> BackgroundThreads.daemon("roost-survey", task).start()));
    }
    pending.forEach((address, reading) -> readingsByAddress.put(address, reading.join()));
    topology =
        readings()
            .map(Reading::topology)
            .reduce(topology, (newest, seen) -> seen.version() > newest.version() ? seen : newest);
  }

  private Optional<Reading> read(String address) {
    try (Connections own = nodes.forAnotherThread()) {
      String id = own.id(address);
      Map<String, String> server =
          Connections.fieldsOf(
              own.ask(address, "INFO", "persistence", "replication", "keyspace").text());
      // The topology is read after the lease, so that it is at least as new as that.
      Map<String, String> cluster = own.info(address);
      return Optional.of(new Reading(id, address, own.topology(address), cluster, server));
    } catch (RefusedException e) {
      errorsByAddress.put(address, String.valueOf(e.getMessage()));
      return Optional.empty();
    }
  }

  /** Leaves out a node of another cluster, which may have taken a member's address. */
  private Stream<Reading> readings() {
    return readingsByAddress.values().stream()
        .flatMap(Optional::stream)
        .filter(reading -> reading.topology.id().equals(topology.id()));
  }
}
