package io.roostkv.server.cluster;

import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.CommandFamily;
import java.net.URI;
import java.util.List;
import java.util.ServiceLoader;

/**
 * What a server needs of the {@code cluster} module, which it loads only with {@code
 * cluster-enabled}. It is internal.
 */
public interface ClusterModule {
  /** A cluster node, which its server starts and closes. */
  interface Node extends ClusterNode, Departure, AutoCloseable {
    /**
     * Takes up the users, the settings and the role that the node had when it stopped. The server
     * calls this before it opens the clients' ports.
     */
    void prepare();

    /**
     * Starts to take part in the cluster. The server calls this once it has loaded its data and
     * opened the clients' ports.
     */
    void start();

    /** Stops taking part in the cluster. It is safe to call this twice. */
    @Override
    void close();
  }

  /**
   * Declares the CLUSTER command, whose handlers act on the node that {@link #open} has returned.
   */
  CommandFamily commands(Node node);

  /** Opens the node's folder and port. The node refuses all keys until it is started. */
  Node open(ClusterHost host);

  /** Joins empty nodes into a cluster, and waits until it serves. The first become primaries. */
  void form(List<URI> nodes, int replicasEach);

  /**
   * Finds the module.
   *
   * @throws IllegalArgumentException if it is not on the class path
   */
  static ClusterModule load() {
    return ServiceLoader.load(ClusterModule.class, ClusterModule.class.getClassLoader())
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "a cluster needs io.roostkv:roost-cluster on the class path. In a clone, bin/roost adds that when it gets --cluster-enabled yes as a flag"));
  }
}
