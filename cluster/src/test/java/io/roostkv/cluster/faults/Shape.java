package io.roostkv.cluster.faults;

import java.util.List;

/** The size of a cluster. The nodes that are no primaries are dealt to the shards as replicas. */
record Shape(int shards, int nodes) {
  static final Shape THREE_PAIRS = new Shape(3, 6);

  /** Every shape of three to six nodes in which each shard has one replica or two. */
  static final List<Shape> SMALL =
      List.of(new Shape(1, 3), new Shape(2, 4), new Shape(2, 5), new Shape(2, 6), THREE_PAIRS);

  /** The number of replicas that every shard has at least. */
  int replicas() {
    return nodes / shards - 1;
  }

  @Override
  public String toString() {
    return shards + (shards == 1 ? " shard on " : " shards on ") + nodes + " nodes";
  }
}
