package io.roostkv.cluster.transfer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.Reply;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.resp.RequestParser;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** The cluster that an import or a restore fills. Thread-safe. */
public final class Target implements AutoCloseable {
  private static final int KEYS_PER_SCAN = 1000;

  // A request also holds the key and RESTORE's options.
  private static final int MAX_PAYLOAD_BYTES = RequestParser.MAX_REQUEST_BYTES - (1 << 20);

  private final Primaries primaries;
  private final Topology atStart;
  private final long maxValueBytes;
  private final Map<String, Long> evictionsAtStart = new ConcurrentHashMap<>();

  public Target(ClusterAccess cluster) {
    primaries = new Primaries(cluster);
    try {
      atStart = primaries.refresh();
      long maxBulkBytes =
          primaries.ask(0, "CONFIG", "GET", "proto-max-bulk-len").elements().get(1).integer();
      maxValueBytes = Math.min(MAX_PAYLOAD_BYTES, maxBulkBytes);
      Primaries.slotOfEachShard(atStart)
          .forEach((id, slot) -> evictionsAtStart.put(id, evictionsAt(slot)));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  public Primaries primaries() {
    return primaries;
  }

  public boolean hasNode(String id) {
    return atStart.findNode(id).isPresent();
  }

  /** Counts the keys, with those that a slot move has on two shards and those just expired. */
  public long countKeys() {
    return primaries.askEach("DBSIZE").stream().mapToLong(Reply::integer).sum();
  }

  public long countExpiringKeys() {
    return primaries.askEach("INFO", "keyspace").stream()
        .mapToLong(reply -> Info.parse(reply.text()).expiringKeys(0))
        .sum();
  }

  /** Refuses a value that is too large for one RESTORE, to which a node would only hang up. */
  public void checkFits(byte[] key, long payloadBytes) {
    if (payloadBytes > maxValueBytes) {
      throw new RefusedException(
          "the key "
              + Text.ofKey(key)
              + " takes more than "
              + Text.ofCount(maxValueBytes, "byte")
              + (maxValueBytes < MAX_PAYLOAD_BYTES
                  ? ". Raise the cluster's proto-max-bulk-len"
                  : ", which is the most that can be copied"));
    }
  }

  /** Gives {@code visitor} all keys in some slots, a page at a time. A key may come twice. */
  public void scan(SlotSet slots, Consumer<List<byte[]>> visitor) {
    // A failover spoils a cursor, and a move may take keys to a shard that has been walked.
    Topology walked;
    do {
      walked = primaries.refresh();
      for (Group group : walked.groups()) {
        if (group.slots().intersects(slots)) {
          scanShard(group.slots().ranges().get(0).first(), slots, visitor);
        }
      }
    } while (primaries.refresh().version() != walked.version());
  }

  public void deleteKeys(SlotSet slots) {
    scan(
        slots,
        keys -> primaries.require(keys.stream().map(key -> KeyCommand.of("UNLINK", key)).toList()));
  }

  /** Refuses if the cluster may have dropped a write that it has acknowledged to this tool. */
  public void checkNothingLost() {
    Topology now = primaries.refresh();
    for (Group group : now.groups()) {
      refuseIf(
          group.forcedEpoch() > atStart.version()
              || group.lossMillis() > latestLossAtStart()
              || (group.epoch() > atStart.version() && !now.primaryOf(group).run().synchronous()),
          "the shard of " + now.primaryOf(group) + " has had a failover that may have lost writes");
    }
    Primaries.slotOfEachShard(now)
        .forEach(
            (id, slot) ->
                refuseIf(
                    evictionsAt(slot) > evictionsAtStart.getOrDefault(id, 0L),
                    now.node(id) + " has evicted keys. Raise its maxmemory, or add shards"));
  }

  @Override
  public void close() {
    primaries.close();
  }

  private long latestLossAtStart() {
    return atStart.groups().stream().mapToLong(Group::lossMillis).max().orElse(0);
  }

  private long evictionsAt(int slot) {
    return Info.parse(primaries.ask(slot, "INFO", "stats").text()).number("evicted_keys");
  }

  private void scanShard(int slotOfShard, SlotSet slots, Consumer<List<byte[]>> visitor) {
    String cursor = "0";
    do {
      List<Reply> page =
          primaries.ask(slotOfShard, "SCAN", cursor, "COUNT", KEYS_PER_SCAN).elements();
      cursor = page.get(0).text();
      visitor.accept(
          page.get(1).elements().stream()
              .map(Reply::bytes)
              .filter(key -> slots.contains(HashSlot.of(key)))
              .toList());
    } while (!cursor.equals("0"));
  }
}
