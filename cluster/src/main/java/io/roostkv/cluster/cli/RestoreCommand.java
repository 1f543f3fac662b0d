package io.roostkv.cluster.cli;

import io.roostkv.cluster.backup.Restore;
import io.roostkv.cluster.transfer.Target;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "restore", description = "Loads a backup into a cluster with any number of shards.")
final class RestoreCommand extends Subcommand {
  @Parameters(
      index = "0",
      paramLabel = "BACKUP",
      description =
          "The folder of 'roost cluster backup' or 'redis-cli --cluster backup', or an RDB file.")
  private Path backup = Path.of("");

  @Parameters(index = "1", paramLabel = "MEMBER", description = "Any node of the cluster.")
  private String contact = "";

  @Option(names = "--replace", description = "Deletes all the cluster's keys and functions first.")
  private boolean replaces;

  @Option(names = "--merge", description = "Adds only the keys that the cluster lacks.")
  private boolean merges;

  @Option(
      names = "--db",
      paramLabel = "INDEX",
      description = "The database to take from a file that has keys in others than 0.")
  private @Nullable Integer database;

  @Override
  int run(Connections nodes, PrintWriter out) throws IOException {
    if (replaces && merges) {
      throw new IllegalArgumentException("give --replace or --merge, not both");
    } else if (database != null && database < 0) {
      throw new IllegalArgumentException("--db must not be negative");
    }
    Restore.Mode mode =
        replaces ? Restore.Mode.REPLACE : merges ? Restore.Mode.MERGE : Restore.Mode.INTO_EMPTY;
    try (var target = new Target(new ViewAccess(nodes, contact))) {
      new Restore(
              target, mode, database == null ? OptionalInt.empty() : OptionalInt.of(database), out)
          .run(backup);
    }
    return 0;
  }
}
