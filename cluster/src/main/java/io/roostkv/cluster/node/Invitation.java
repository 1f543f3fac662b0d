package io.roostkv.cluster.node;

import io.roostkv.cluster.topology.Topology;

/**
 * What a node needs to join a cluster. A member gives it to an administrator, who gives it to the
 * newcomer.
 */
public record Invitation(String secret, Topology topology) {
  @Override
  public String toString() {
    return "invitation to " + topology.id();
  }
}
