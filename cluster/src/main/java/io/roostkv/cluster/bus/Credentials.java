package io.roostkv.cluster.bus;

/** What a node shows other nodes: who it is, and that it knows its cluster's secret. */
public record Credentials(String cluster, String node, String secret) {
  @Override
  public String toString() {
    return node + " of " + cluster;
  }
}
