package io.roostkv.cluster.transfer;

import io.roostkv.client.Endpoint;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;

/** How the tool reaches a cluster. Thread-safe. */
public interface ClusterAccess {
  /** Asks the nodes for the topology, and returns the newest that any has shown. */
  Topology refresh();

  Endpoint endpointOf(Node node);
}
