package io.roostkv.cluster.node;

import io.roostkv.cluster.topology.Topology;

/**
 * What a node needs to join a cluster. A member gives it to an administrator, who gives it to the
 * newcomer.
 *
 * @param isOpen whether the cluster lets clients in without a password
 */
public record Invitation(String secret, Topology topology, boolean isOpen) {
  @Override
  public String toString() {
    return "invitation to " + topology.id();
  }
}
