package io.roostkv.cluster;

import io.roostkv.cluster.command.AdminCommands;
import io.roostkv.cluster.command.QueryCommands;
import io.roostkv.cluster.node.LocalNode;
import io.roostkv.server.ClusterModule;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.platform.BackgroundThreads;
import java.util.stream.Stream;

/** What a server finds on the class path when {@code cluster-enabled} is on. */
public final class RatisClusterModule implements ClusterModule {
  /** For the service loader. */
  public RatisClusterModule() {}

  @Override
  public CommandFamily commands() {
    return new CommandFamily(
        CommandGroup.CLUSTER,
        Command.container(
            "CLUSTER",
            "Describes and manages the cluster.",
            Stream.concat(QueryCommands.ALL.stream(), AdminCommands.ALL.stream())
                .toArray(Command[]::new)));
  }

  @Override
  public ClusterModule.Node open(ServerContext server, BackgroundThreads background) {
    return new LocalNode(server, background);
  }
}
