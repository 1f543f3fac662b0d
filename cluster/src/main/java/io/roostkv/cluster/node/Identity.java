package io.roostkv.cluster.node;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.Credentials;
import io.roostkv.cluster.node.NodeFile.Membership;
import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Who a node is, where it can be reached, and which cluster it belongs to. It keeps the {@link
 * NodeFile}.
 */
final class Identity {
  private final ClusterHost host;
  private final Config config;
  private final Disk disk;
  private final Path folder;
  private volatile NodeFile file;

  Identity(ClusterHost host) throws IOException {
    this.host = host;
    config = host.config();
    disk = host.environment().disk();
    folder = config.get(StorageSettings.DIR).resolve(ClusterSettings.FOLDER);
    disk.createFolder(folder);
    file = NodeFile.start(disk, nodeFile(), host.environment().clock().millis());
  }

  String id() {
    return file.id();
  }

  long incarnation() {
    return file.incarnation();
  }

  /** The node's own folder, inside {@code dir}. */
  Path folder() {
    return folder;
  }

  @Nullable Membership membership() {
    return file.membership();
  }

  void save(Membership membership) throws IOException {
    write(file.with(membership));
  }

  /** Becomes a new node that is in no cluster. */
  void startAfresh() throws IOException {
    write(file.afresh());
  }

  private void write(NodeFile next) throws IOException {
    next.write(disk, nodeFile());
    file = next;
  }

  /** This process, at the address that it announces or else the one at which it was reached. */
  Run run(String reachedAt) {
    String announced = config.get(ClusterSettings.ANNOUNCE_IP);
    var address =
        new Address(
            announced.isEmpty() ? reachedAt : announced,
            config.get(ClusterSettings.ANNOUNCE_HOSTNAME),
            announced(ClusterSettings.ANNOUNCE_PORT, Settings.PORT),
            announced(ClusterSettings.ANNOUNCE_TLS_PORT, AccessSettings.TLS_PORT),
            announced(ClusterSettings.ANNOUNCE_BUS_PORT, ClusterSettings.PORT));
    return new Run(
        file.incarnation(),
        address,
        config.get(ClusterSettings.NODE_TIMEOUT),
        ClusterSettings.isSynchronous(config));
  }

  private int announced(Setting<Integer> announced, Setting<Integer> actual) {
    return config.get(config.get(announced) != 0 && config.get(actual) != 0 ? announced : actual);
  }

  BusClient newBus(String secret, Topology topology) {
    return new BusClient(credentials(secret, topology), host.environment(), host.linkTls());
  }

  Credentials credentials(String secret, Topology topology) {
    return new Credentials(topology.id(), id(), secret);
  }

  Path raftFolder(Topology topology) {
    return folder.resolve(
        "raft-" + id() + (topology.generation() == 0 ? "" : "-" + topology.generation()));
  }

  private Path nodeFile() {
    return folder.resolve(ClusterSettings.NODE_FILE);
  }
}
