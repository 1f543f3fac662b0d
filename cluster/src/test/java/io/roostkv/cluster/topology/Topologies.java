package io.roostkv.cluster.topology;

import java.util.Set;

/** Small topologies for tests. */
public final class Topologies {
  private Topologies() {}

  public static Run run(String node, long incarnation, boolean synchronous) {
    return new Run(incarnation, new Address(node, "", 6379, 0, 16379), 3000, synchronous);
  }

  /**
   * Group a has the lower slots, and the replicas a1 and a2. Group b has the others. All are in
   * sync.
   */
  public static Topology twoGroups(boolean synchronous) {
    Topology topology =
        apply(
            Topology.found("cluster", "a", run("a", 1, synchronous)),
            new Change.Join("a1", run("a1", 1, synchronous), "a"),
            new Change.Join("a2", run("a2", 1, synchronous), "a"),
            new Change.Join("b", run("b", 1, synchronous), null),
            new Change.Assign("a", SlotSet.range(0, 8191)),
            new Change.Assign("b", SlotSet.range(8192, 16383)));
    return withInSync(topology, "a", "a1", "a2");
  }

  public static Topology withInSync(Topology topology, String... nodes) {
    return apply(
        topology, new Change.SetInSync("a", topology.group("a").revision(), Set.of(nodes)));
  }

  public static Topology apply(Topology topology, Change... changes) {
    for (Change change : changes) {
      topology = change.applyTo(topology);
    }
    return topology;
  }
}
