package io.roostkv.cluster.cli;

import java.io.PrintWriter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "replicate",
    description =
        "Gives a replica, or a primary without slots, to another primary, and waits until it is in sync.")
final class ReplicateCommand extends Subcommand {

  @Parameters(index = "0", paramLabel = "HOST:PORT", description = "The node that is to follow.")
  private String address = "";

  @Parameters(
      index = "1",
      paramLabel = "PRIMARY",
      description = "Its new primary, by address or id.")
  private String primary = "";

  @Override
  int run(Connections nodes, PrintWriter out) {
    var cluster = ClusterView.inTouch(nodes, address);
    String id = nodes.id(address);
    cluster.tell(address, "CLUSTER", "REPLICATE", cluster.find(primary).id());
    out.println(
        address
            + " is now a replica of "
            + cluster.topology().primaryOf(cluster.topology().groupOf(id))
            + ".");
    AddCommand.awaitSync(cluster, id, out);
    return 0;
  }
}
