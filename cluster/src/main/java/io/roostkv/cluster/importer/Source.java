package io.roostkv.cluster.importer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import io.roostkv.client.cluster.SlotMap;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.transfer.Info;
import io.roostkv.cluster.transfer.Libraries;
import io.roostkv.cluster.transfer.Target;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.common.HashSlot;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;

/** The server or cluster that is being imported, with the shards that it had at the start. */
public final class Source implements AutoCloseable {
  // This is enough for the DUMP of a very large value.
  private static final Duration READ_TIMEOUT = Duration.ofMinutes(1);
  private static final Duration LOOKUP_TIMEOUT = Duration.ofSeconds(3);
  private static final int OLDEST_VERSION = 7;

  private final Endpoint seed;
  private final boolean isClustered;
  private final List<SourceShard> shards;
  private volatile List<Endpoint> nodes = List.of();

  /** Finds the shards through any node. The endpoint's database is the one that is imported. */
  public Source(Endpoint node) {
    seed = node.withTimeout(READ_TIMEOUT);
    try (Connection connection = Connection.open(seed)) {
      Info info = Info.parse(connection.call("INFO").text());
      String major = info.text("redis_version").split("\\.", 2)[0];
      refuseIf(
          !major.matches("\\d{1,4}") || Integer.parseInt(major) < OLDEST_VERSION,
          "the source must be Redis 7.0 or later, Valkey or Roost");
      isClustered = info.number("cluster_enabled") == 1;
      shards =
          isClustered
              ? shardsIn(connection.call("CLUSTER", "SLOTS").orThrow())
              : List.of(new SourceShard(SlotSet.ALL, seed, false));
    } catch (RoostException e) {
      String cause = Text.ofFailure(e);
      throw new RefusedException(
          "the source "
              + seed
              + ": "
              + (cause.startsWith("NOAUTH")
                  ? "it needs a password: give --source-password"
                  : cause));
    }
  }

  List<SourceShard> shards() {
    return shards;
  }

  int database() {
    return seed.database();
  }

  /** Refuses to import a cluster into itself, which would begin by emptying it. */
  void checkIsNot(Target target) throws IOException {
    refuseIf(
        isClustered && target.hasNode(shards.get(0).ask("CLUSTER", "MYID").text()),
        "the source is this same cluster");
  }

  /** The databases that hold keys, besides the one that is imported. */
  public SortedSet<Integer> otherDatabases() throws IOException {
    var others = new TreeSet<Integer>();
    for (SourceShard shard : shards) {
      others.addAll(shard.info("keyspace").databases());
    }
    others.remove(database());
    return others;
  }

  /** The libraries of each shard. In a Redis Cluster they need not be the same. */
  List<Libraries> libraries() throws IOException {
    var each = new ArrayList<Libraries>();
    for (SourceShard shard : shards) {
      each.add(Libraries.parse(shard.ask(Libraries.LIST_COMMAND.toArray())));
    }
    return each;
  }

  /**
   * Asks which node is a shard's primary by now, and tells whether that is another. The other nodes
   * are asked first, since a primary that has been replaced may be the last to know.
   */
  boolean relocate(SourceShard shard) {
    String old = shard.toString();
    Optional<Endpoint> found =
        nodes.stream()
            .sorted(Comparator.comparing(node -> node.toString().equals(old)))
            .map(this::slotMapOf)
            .flatMap(Optional::stream)
            .findFirst()
            .map(map -> map.primaryOf(shard.firstSlot()));
    found.ifPresent(shard::setPrimary);
    return !shard.toString().equals(old);
  }

  @Override
  public void close() {
    shards.forEach(SourceShard::close);
  }

  private Optional<SlotMap> slotMapOf(Endpoint node) {
    try (Connection connection = Connection.open(node.withTimeout(LOOKUP_TIMEOUT))) {
      Optional<SlotMap> map =
          SlotMap.parse(connection.call("CLUSTER", "SLOTS"), node)
              .filter(known -> !known.nodes().isEmpty());
      map.ifPresent(known -> nodes = known.nodes());
      return map;
    } catch (RoostException e) {
      return Optional.empty(); // Another node may answer.
    }
  }

  private List<SourceShard> shardsIn(Reply slots) {
    SlotMap map =
        SlotMap.parse(slots, seed)
            .orElseThrow(() -> new RefusedException("the source's CLUSTER SLOTS is malformed"));
    nodes = map.nodes();
    var slotsByPrimary = new LinkedHashMap<Endpoint, BitSet>();
    for (int slot = 0; slot < HashSlot.COUNT; slot++) {
      Endpoint primary = map.primaryOf(slot);
      if (primary == null) {
        throw new RefusedException("no node of the source serves slot " + slot);
      }
      slotsByPrimary.computeIfAbsent(primary, any -> new BitSet()).set(slot);
    }
    return slotsByPrimary.entrySet().stream()
        .map(each -> new SourceShard(SlotSet.of(each.getValue()), each.getKey(), true))
        .toList();
  }
}
