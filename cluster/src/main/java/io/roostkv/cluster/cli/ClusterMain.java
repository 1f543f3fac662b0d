package io.roostkv.cluster.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.client.cli.UsageErrors;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.cli.ConsoleLogging;
import io.roostkv.server.config.Version;
import io.roostkv.server.platform.NameResolver;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The entry point of {@code roost cluster}. */
@Command(
    name = "roost cluster",
    description = "Makes and manages a cluster of servers that run with --cluster-enabled yes.",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = ClusterMain.VersionLine.class,
    subcommands = {
      CreateCommand.class,
      StatusCommand.class,
      AddCommand.class,
      RemoveCommand.class,
      RebalanceCommand.class,
      FailoverCommand.class,
      ReplicateCommand.class,
      RecoverCommand.class,
      SetAsideCommand.class,
      ImportCommand.class,
      BackupCommand.class,
      RestoreCommand.class
    })
public final class ClusterMain {
  private static final int FAILURE = 1;
  private static final int USAGE = 2;
  private static final Map<String, String> REDIS_CLI_NAMES =
      Map.ofEntries(
          Map.entry("check", "status"),
          Map.entry("info", "status"),
          Map.entry("reshard", "rebalance"),
          Map.entry("add-node", "add"),
          Map.entry("del-node", "remove"));

  static final class VersionLine implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Roost " + Version.ROOST};
    }
  }

  final InputStream in;

  private ClusterMain(InputStream in) {
    this.in = in;
  }

  public static void main(String[] arguments) {
    ConsoleLogging.setUpForErrors();
    NameResolver.turnOffJvmCache(); // A long command must follow nodes that restart elsewhere.
    System.exit(
        run(
            new PrintWriter(System.out, true, UTF_8),
            new PrintWriter(System.err, true, UTF_8),
            arguments));
  }

  /** Returns the exit status. */
  public static int run(PrintWriter out, PrintWriter err, String... arguments) {
    return run(System.in, out, err, arguments);
  }

  /** Like the other {@code run}, with {@code in} for standard input. */
  public static int run(InputStream in, PrintWriter out, PrintWriter err, String... arguments) {
    Optional<String> habit = habitOfRedisCli(List.of(arguments));
    if (habit.isPresent()) {
      err.println("roost cluster: " + habit.get());
      return USAGE;
    }
    return new CommandLine(new ClusterMain(in))
        .setOut(out)
        .setErr(err)
        .setExpandAtFiles(false)
        .setParameterExceptionHandler(
            (error, given) -> {
              err.println("roost cluster: " + withoutPasswords(UsageErrors.explain(error)));
              err.println(
                  "Try '" + error.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
              return USAGE;
            })
        .setExecutionExceptionHandler(
            (error, command, parsed) -> {
              if (!(error instanceof RefusedException
                  || error instanceof IllegalArgumentException)) {
                throw error;
              }
              err.println("roost cluster: " + error.getMessage());
              return error instanceof RefusedException ? FAILURE : USAGE;
            })
        .execute(arguments);
  }

  /**
   * Hides passwords in a usage error. Such an error quotes the misplaced argument, which may be a
   * URL or an option that holds a password.
   */
  private static String withoutPasswords(String message) {
    return message
        .replaceAll("(?s)(?<=://).*@", "...@")
        .replaceAll("(?s)('-a|'--(?:source-)?password=)[^'].*", "$1...'");
  }

  /**
   * Returns advice if the arguments are written for redis-cli. Without this, a health check with
   * {@code -h HOST} would print the help and always pass.
   */
  private static Optional<String> habitOfRedisCli(List<String> words) {
    int help = words.indexOf("-h");
    if (help > 0 && help < words.size() - 1) {
      return Optional.of("-h is for help. Name a node as HOST:PORT");
    }
    String name = words.isEmpty() ? "" : words.get(0);
    return Optional.ofNullable(REDIS_CLI_NAMES.get(name))
        .map(ours -> "unknown command '" + name + "' (did you mean " + ours + "?)");
  }
}
