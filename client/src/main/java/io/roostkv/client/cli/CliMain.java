package io.roostkv.client.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import io.netty.util.internal.logging.InternalLoggerFactory;
import io.netty.util.internal.logging.JdkLoggerFactory;
import io.roostkv.client.Endpoint;
import io.roostkv.client.RoostException;
import io.roostkv.common.Quoting;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs one command, or those on standard input, or an interactive shell. */
@Command(
    name = "roost cli",
    sortOptions = false,
    abbreviateSynopsis = true,
    usageHelpWidth = 100,
    description = {
      "Talks to Roost or Redis. With no command it reads them from standard input, or starts a shell.",
      "The command 'stats' draws a Roost's probe lengths and shard balance.",
      ""
    })
public final class CliMain {
  private static final int FAILED = 1;
  private static final int WRONG_USAGE = 2;
  private static final int DEFAULT_SCAN_COUNT = 1000;
  private static final int MAX_INPUT_BYTES = 512 << 20;

  @Option(names = "-h", paramLabel = "HOST", description = "Default: 127.0.0.1.")
  private String host = "127.0.0.1";

  @Option(names = "-p", paramLabel = "PORT", description = "Default: 6379.")
  private int port = 6379;

  @Option(names = "-n", paramLabel = "DATABASE", description = "Default: 0.")
  private @Nullable Integer database;

  @Option(
      names = "-u",
      paramLabel = "URL",
      description = "redis[s]://[[user:]password@]host[:port][/database]")
  private @Nullable String url;

  @Option(
      names = {"-s", "--socket"},
      paramLabel = "FILE",
      description = "The server's Unix socket, in place of a host and port.")
  private @Nullable Path socket;

  @Option(names = "-c", description = "Changes nothing: a cluster's redirects are always followed.")
  @SuppressWarnings("UnusedVariable") // It is accepted for those who are used to redis-cli.
  private boolean cluster;

  @Option(names = "-3", description = "Speaks RESP3.")
  private boolean resp3;

  @Option(names = "-e", description = "Exits with 1 after an error reply.")
  private boolean failOnError;

  @Option(
      names = "--raw",
      negatable = true,
      description = "Prints replies bare, as it does when not on a terminal.")
  private @Nullable Boolean raw;

  @Option(names = "-x", description = "Reads the command's last argument from standard input.")
  private boolean lastFromInput;

  @Option(
      names = "--scan",
      description = "Lists the keys, with SCAN. In a cluster, those of every primary.")
  private boolean scan;

  @Option(names = "--pattern", paramLabel = "GLOB", description = "For --scan, the keys to list.")
  private @Nullable String pattern;

  @Option(
      names = "--count",
      paramLabel = "N",
      description = "For --scan, about how many keys to examine at a time.")
  private @Nullable Integer count;

  @Mixin private final SecurityOptions security = new SecurityOptions();

  @Option(names = "--help", usageHelp = true, description = "Shows this help.")
  private boolean help;

  @Option(
      names = {"-v", "--version"},
      versionHelp = true,
      description = "Shows the version.")
  private boolean version;

  @Parameters(paramLabel = "COMMAND", description = "A command and its arguments.")
  private List<String> command = new ArrayList<>();

  private CliMain() {}

  public static void main(String[] arguments) {
    // In the archive Netty would find the server's Logback, which prints everything until set up.
    InternalLoggerFactory.setDefaultFactory(JdkLoggerFactory.INSTANCE);
    var main = new CliMain();
    var line = new CommandLine(main).setStopAtPositional(true).setExpandAtFiles(false);
    try {
      line.parseArgs(arguments);
      if (main.help) {
        line.usage(System.out);
        return;
      }
      if (main.version) {
        System.out.println("Roost " + version());
        return;
      }
      System.exit(main.run());
    } catch (CommandLine.ParameterException e) {
      fail(WRONG_USAGE, UsageErrors.explain(e) + "; see roost cli --help");
    } catch (IllegalArgumentException e) {
      fail(WRONG_USAGE, e.getMessage() + "; see roost cli --help");
    } catch (RoostException | IOException | UncheckedIOException e) {
      fail(FAILED, String.valueOf(e.getMessage()));
    }
  }

  private int run() throws IOException {
    checkModes();
    try (var session = new CliSession(endpoint(), resp3, requireNonNullElse(raw, !isTerminal(1)))) {
      if (scan) {
        session.scan(
            Quoting.asBytes(requireNonNullElse(pattern, "*")),
            requireNonNullElse(count, DEFAULT_SCAN_COUNT));
      } else if (lastFromInput) {
        session.run(Stream.concat(commandAsGiven().stream(), Stream.of(wholeInput())).toList());
      } else if (!command.isEmpty()) {
        session.run(commandAsGiven());
      } else if (isTerminal(0)) {
        new Shell(session).run();
      } else {
        var in = new BufferedReader(new InputStreamReader(System.in, ISO_8859_1));
        for (String line; (line = in.readLine()) != null; ) {
          session.runLine(line);
        }
      }
      return failOnError && session.hadError() ? FAILED : 0;
    }
  }

  private void checkModes() {
    if (scan && (lastFromInput || !command.isEmpty())) {
      throw new IllegalArgumentException("--scan takes no command");
    } else if (!scan && (pattern != null || count != null)) {
      throw new IllegalArgumentException("--pattern and --count need --scan");
    } else if (lastFromInput && command.isEmpty()) {
      throw new IllegalArgumentException("-x needs a command");
    }
  }

  private static String wholeInput() throws IOException {
    byte[] input = System.in.readNBytes(MAX_INPUT_BYTES + 1);
    if (input.length > MAX_INPUT_BYTES) {
      throw new IllegalArgumentException("-x reads at most " + (MAX_INPUT_BYTES >> 20) + " MiB");
    }
    return new String(input, ISO_8859_1);
  }

  private static String version() {
    return requireNonNullElse(
        CliMain.class.getPackage().getImplementationVersion(), "of unknown version");
  }

  private Endpoint endpoint() {
    // In effect no timeout, since a command such as BLPOP may block indefinitely.
    Endpoint endpoint =
        (socket != null
                ? Endpoint.at(socket)
                : url != null ? Endpoint.parse(url) : Endpoint.at(host, port))
            .withTimeout(Duration.ofDays(365));
    return security.applyTo(database == null ? endpoint : endpoint.withDatabase(database));
  }

  /**
   * The command's arguments as raw bytes. The JVM decodes arguments by the locale and loses bytes
   * that are invalid in it, so on Linux they are read again from /proc.
   */
  private List<String> commandAsGiven() {
    try {
      List<String> all =
          List.of(Files.readString(Path.of("/proc/self/cmdline"), ISO_8859_1).split("\0", -1));
      return all.subList(all.size() - 1 - command.size(), all.size() - 1);
    } catch (IOException e) {
      return command.stream().map(Quoting::asBytes).toList();
    }
  }

  /** Java cannot tell which streams are terminals, so bin/roost lists them in a system property. */
  private static boolean isTerminal(int descriptor) {
    return System.getProperty("roost.terminals", "").contains(Integer.toString(descriptor));
  }

  private static void fail(int status, String message) {
    System.err.println("roost: " + message.replaceAll("\\p{Cntrl}", "?"));
    System.exit(status);
  }
}
