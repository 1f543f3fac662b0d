package io.roostkv.cluster.cli;

import java.io.PrintWriter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "set-aside",
    description =
        "Has a node save all its data in a new folder, and then drop the keys that its shard does not serve.")
final class SetAsideCommand extends Subcommand {
  @Parameters(paramLabel = "HOST:PORT", description = "The node that holds foreign keys.")
  private String address = "";

  @Override
  int run(Connections nodes, PrintWriter out) {
    String folder = nodes.work(address, "CLUSTER", "SETASIDE").text();
    out.println(address + " has dropped its foreign keys, after saving all its data in " + folder);
    out.println(
        "To bring them to their owners once all slots are served, run on its machine: roost cluster restore --merge "
            + folder
            + " "
            + address);
    return 0;
  }
}
