package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.client.Endpoint;
import io.roostkv.cluster.importer.LiveImport;
import io.roostkv.cluster.importer.Source;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.transfer.ClusterAccess;
import io.roostkv.cluster.transfer.Target;
import io.roostkv.cluster.transfer.Text;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.SortedSet;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description =
        "Copies a single server's keys and functions into the cluster, and overwrites nothing. With --follow, it replicates a running server or cluster until you cut over. The source is left as it is.")
final class ImportCommand extends Subcommand {
  private static final int DEFAULT_SAMPLE = 1000;

  @Parameters(
      index = "0",
      paramLabel = "SOURCE",
      description = "The single server, or with --follow also any node of a cluster, as HOST:PORT.")
  private String server = "";

  @Parameters(index = "1", paramLabel = "MEMBER", description = "Any node of the cluster.")
  private String contact = "";

  @Option(
      names = "--db",
      paramLabel = "INDEX",
      description = "The source's database to copy. Default: 0.")
  private @Nullable Integer database;

  @Option(
      names = "--follow",
      description = "Keeps the cluster equal to the source, as a replica of each of its shards.")
  private boolean follows;

  @Option(
      names = "--replace",
      description = "With --follow, deletes all the cluster's keys and functions first.")
  private boolean replaces;

  @Option(
      names = "--cutover-file",
      paramLabel = "FILE",
      description = "Cuts over when this file appears, instead of when 'cutover' is typed.")
  private @Nullable Path cutoverFile;

  @Option(
      names = "--sample",
      paramLabel = "KEYS",
      description = "How many keys the cut-over compares. Default: " + DEFAULT_SAMPLE + ".")
  private @Nullable Integer sampleSize;

  @Mixin private SourceOptions sourceOptions = new SourceOptions();

  @Override
  int run(Connections nodes, PrintWriter out) throws IOException {
    if (!follows && (replaces || cutoverFile != null || sampleSize != null)) {
      throw new IllegalArgumentException("--replace, --cutover-file and --sample need --follow");
    } else if (sampleSize != null && sampleSize < 1) {
      throw new IllegalArgumentException("--sample must be at least 1");
    }
    int index = requireNonNullElse(database, 0);
    try (Connections sources = sourceOptions.connections(nodes)) {
      if (follows) {
        follow(sources.endpointAt(server).withDatabase(index), new ViewAccess(nodes, contact), out);
      } else {
        new OneTimeImport(sources, server, index).copyTo(nodes, contact, out);
      }
    }
    return 0;
  }

  private void follow(Endpoint node, ClusterAccess cluster, PrintWriter out) throws IOException {
    CutoverSignal signal =
        cutoverFile == null
            ? CutoverSignal.byLine(input(), out)
            : CutoverSignal.byFile(cutoverFile);
    try (var source = new Source(node);
        var target = new Target(cluster)) {
      checkDatabases(source);
      signal.checkCanCome();
      var running = new LiveImport(source, target, replaces, out);
      try (running) {
        new ImportConsole(running, signal, out)
            .run(
                requireNonNullElse(sampleSize, DEFAULT_SAMPLE),
                cutoverFile == null && isAtTerminal());
        checkDatabases(source);
      } catch (RefusedException | IOException | UncheckedIOException e) {
        throw new RefusedException(
            Text.ofFailure(e)
                + ". Do not use the cluster's data: import again with --follow --replace");
      }
    }
    out.println("Done. Point the clients at the cluster.");
  }

  private void checkDatabases(Source source) throws IOException {
    SortedSet<Integer> others = source.otherDatabases();
    refuseIf(
        database == null && !others.isEmpty(),
        "the source has keys in the databases "
            + others
            + ", and a cluster has only one. Choose one with --db");
  }
}
