package io.roostkv.cluster.cli;

import io.roostkv.client.Endpoint;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.cluster.transfer.ClusterAccess;

/** Shares a {@link ClusterView} among the threads of an import, a backup or a restore. */
final class ViewAccess implements ClusterAccess {
  private final ClusterView view;

  ViewAccess(Connections nodes, String contact) {
    view = ClusterView.inTouch(nodes, contact);
  }

  @Override
  public synchronized Topology refresh() {
    view.refresh();
    return view.topology();
  }

  @Override
  public Endpoint endpointOf(Node node) {
    return view.nodes.endpointAt(view.nodes.addressOf(node));
  }
}
