package io.roostkv.cluster.cli;

import io.roostkv.cluster.topology.Node;
import io.roostkv.server.config.Settings;
import java.io.PrintWriter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "status",
    description =
        "Shows the nodes, their slots and their health. The exit status is 1 unless all slots are served.")
final class StatusCommand extends Subcommand {
  @Parameters(
      paramLabel = "HOST:PORT",
      arity = "0..1",
      description = "Any node. Default: 127.0.0.1:6379.")
  private String contact = "127.0.0.1:" + Settings.DEFAULT_PORT;

  @Option(names = "--json", description = "Prints JSON, whose form stays the same, for scripts.")
  private boolean json;

  @Override
  int run(Connections nodes, PrintWriter out) {
    ClusterReport report = Diagnosis.of(new ClusterView(nodes, contact));
    if (json) {
      out.println(report.toJson());
    } else {
      new StatusText(report, out).print(System.currentTimeMillis());
    }
    return report.ok() ? 0 : 1;
  }

  /** Prints the status, for a command that has changed the cluster. */
  static void print(ClusterView cluster, PrintWriter out) {
    new StatusText(Diagnosis.of(cluster), out).print(System.currentTimeMillis());
  }

  /** Names a node as the status does. */
  static String withId(Node node) {
    return ClusterReport.Name.of(node).toString();
  }
}
