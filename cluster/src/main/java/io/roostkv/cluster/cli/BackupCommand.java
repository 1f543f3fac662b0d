package io.roostkv.cluster.cli;

import io.roostkv.cluster.backup.Backup;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "backup",
    description = "Saves the keys and functions of all shards, as they are at one point in time.")
final class BackupCommand extends Subcommand {
  private static final int MAX_PAUSE_MILLIS = 60_000;

  @Parameters(index = "0", paramLabel = "MEMBER", description = "Any node of the cluster.")
  private String contact = "";

  @Parameters(index = "1", paramLabel = "FOLDER", description = "A new or empty folder.")
  private Path folder = Path.of("");

  @Option(
      names = "--max-pause",
      paramLabel = "MILLISECONDS",
      description = "How long writes may be held back while the snapshots start. Default: 2000.")
  private int maxPauseMillis = 2000;

  @Override
  int run(Connections nodes, PrintWriter out) throws IOException {
    if (maxPauseMillis < 1 || maxPauseMillis > MAX_PAUSE_MILLIS) {
      throw new IllegalArgumentException("--max-pause must be from 1 to " + MAX_PAUSE_MILLIS);
    }
    var cluster = new ViewAccess(nodes, contact);
    Topology topology = cluster.refresh();
    topology.checkIsUpgraded();
    for (Group group : topology.groups()) {
      Node primary = topology.primaryOf(group);
      if (topology.isUp(group) && !nodes.foreignKeys(nodes.addressOf(primary)).isEmpty()) {
        out.println(
            primary
                + " holds foreign keys, which a backup leaves out: see 'roost cluster status'.");
      }
    }
    Backup.take(cluster, folder, Duration.ofMillis(maxPauseMillis), out);
    return 0;
  }
}
