package io.roostkv.cluster.faults;

import static java.util.Comparator.comparingInt;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;

/** A primary with its slots and replicas, as one node's CLUSTER NODES describes it. */
record Shard(String primaryId, Node primary, List<Node> replicas, BitSet slots) {
  private static final int ID = 0;
  private static final int ADDRESS = 1;
  private static final int PRIMARY_ID = 3;
  private static final int FIRST_RANGE = 8;

  /** The shards that own slots, in the order of their first slots. */
  static List<Shard> parse(String clusterNodes, List<Node> nodes) {
    List<String[]> rows = clusterNodes.lines().map(line -> line.split(" ", -1)).toList();
    return rows.stream()
        .filter(row -> !slots(row).isEmpty())
        .map(
            row ->
                new Shard(row[ID], node(row, nodes), replicasOf(row[ID], rows, nodes), slots(row)))
        .sorted(comparingInt(Shard::firstSlot))
        .toList();
  }

  /** The primary, and then its replicas. */
  List<Node> members() {
    return Stream.concat(Stream.of(primary), replicas.stream()).toList();
  }

  int firstSlot() {
    return slots.nextSetBit(0);
  }

  int slotCount() {
    return slots.cardinality();
  }

  private static List<Node> replicasOf(String id, List<String[]> rows, List<Node> nodes) {
    return rows.stream()
        .filter(row -> row.length > PRIMARY_ID && row[PRIMARY_ID].equals(id))
        .map(row -> node(row, nodes))
        .toList();
  }

  private static Node node(String[] row, List<Node> nodes) {
    return nodes.stream()
        .filter(node -> row[ADDRESS].contains(":" + node.port() + "@"))
        .findFirst()
        .orElseThrow(() -> new AssertionError("no node listens at " + row[ADDRESS]));
  }

  private static BitSet slots(String[] row) {
    var slots = new BitSet();
    Arrays.stream(row)
        .skip(FIRST_RANGE)
        .filter(field -> field.matches("\\d+(-\\d+)?"))
        .map(range -> range.split("-", -1))
        .forEach(
            ends ->
                slots.set(Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1]) + 1));
    return slots;
  }
}
