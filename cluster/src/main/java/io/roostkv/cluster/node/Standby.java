package io.roostkv.cluster.node;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.control.ControllerClient;
import io.roostkv.cluster.routing.Endpoints;
import io.roostkv.cluster.routing.Routes;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.ClusterHost;

/**
 * A member while it loads its data, or enters a new generation. It serves no slot and asks for no
 * lease, but follows the topology, so that it sends clients to the right nodes.
 */
final class Standby implements AutoCloseable {
  private final BusClient bus;
  private final ControllerClient controller;
  private volatile Routes routes;

  Standby(ClusterHost host, String id, Run run, BusClient bus, Topology saved) {
    this.bus = bus;
    var endpoints = new Endpoints(host.config());
    routes = Routes.servingNothing(saved, id, endpoints);
    controller = new ControllerClient(bus, saved, run, host.environment());
    controller.watch(
        newer -> {
          if (newer.findNode(id).isPresent()) {
            routes = Routes.servingNothing(newer, id, endpoints);
          }
        });
  }

  Routes routes() {
    return routes;
  }

  ControllerClient controller() {
    return controller;
  }

  @Override
  public void close() {
    controller.close();
    bus.close();
  }
}
