package io.roostkv.cluster;

import io.roostkv.cluster.cli.ClusterCreator;
import io.roostkv.cluster.command.AdminCommands;
import io.roostkv.cluster.command.BackupCommands;
import io.roostkv.cluster.command.QueryCommands;
import io.roostkv.cluster.command.SlotCommands;
import io.roostkv.cluster.node.LocalNode;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.ClusterModule;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;

/**
 * The entry point of this module, which the server loads as a service when {@code cluster-enabled}
 * is on.
 */
public final class RatisClusterModule implements ClusterModule {
  /** For the service loader. */
  public RatisClusterModule() {}

  @Override
  public CommandFamily commands(ClusterModule.Node node) {
    var local = (LocalNode) node;
    var subcommands = new ArrayList<>(new QueryCommands(local).all());
    subcommands.addAll(new SlotCommands(local).all());
    subcommands.addAll(new AdminCommands(local).all());
    subcommands.addAll(new BackupCommands(local).all());
    return new CommandFamily(
        CommandGroup.CLUSTER,
        Command.container(
            "CLUSTER", "Describes and manages the cluster.", subcommands.toArray(Command[]::new)));
  }

  @Override
  public ClusterModule.Node open(ClusterHost host) {
    return new LocalNode(host);
  }

  @Override
  public void form(List<URI> nodes, int replicasEach) {
    ClusterCreator.create(nodes, replicasEach);
  }
}
