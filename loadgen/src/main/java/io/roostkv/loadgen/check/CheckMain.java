package io.roostkv.loadgen.check;

import static io.roostkv.loadgen.check.Report.Section.BREAKS;
import static io.roostkv.loadgen.check.Report.Section.UNCHECKED;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.client.Endpoint;
import io.roostkv.client.RoostException;
import io.roostkv.client.cli.SecurityOptions;
import io.roostkv.client.cli.UsageErrors;
import io.roostkv.server.tools.Toolkit;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command line of {@code roost check}. */
@Command(
    name = "roost check",
    description = {
      "Says what would break if Roost replaced a running Redis or Valkey, and how much memory its data would take. It only reads, and prints no value, key name or secret.",
      "Exits with 1 if something would break, 0 if nothing was found, and 2 for wrong usage, no connection or no right to INFO."
    },
    mixinStandardHelpOptions = true,
    usageHelpWidth = 100,
    sortOptions = false,
    abbreviateSynopsis = true,
    showDefaultValues = true)
public final class CheckMain implements Callable<Integer> {
  private static final int WOULD_BREAK = 1;
  private static final int NOT_RUN = 2;
  private static final int MAX_SECONDS = 600;
  private static final int MAX_KEYS = 100_000;

  @Parameters(
      paramLabel = "HOST:PORT",
      showDefaultValue = CommandLine.Help.Visibility.NEVER,
      description = "The server. A redis:// or rediss:// URL, or a Unix socket's path, does too.")
  private String address = "";

  @Option(
      names = "--seconds",
      paramLabel = "TIME",
      description = "How long to sample MONITOR, which slows a busy server; 0 for not at all.")
  private double seconds = 5;

  @Option(
      names = "--keys",
      paramLabel = "COUNT",
      description = "About how many keys to restore, for the estimate of memory.")
  private int keys = 2000;

  @Mixin private SecurityOptions security = new SecurityOptions();

  private final PrintWriter out;
  private final PrintWriter err;

  private CheckMain(PrintWriter out, PrintWriter err) {
    this.out = out;
    this.err = err;
  }

  public static void main(String[] arguments) {
    Toolkit.logErrorsOnly();
    System.exit(
        run(
            new PrintWriter(System.out, true, UTF_8),
            new PrintWriter(System.err, true, UTF_8),
            arguments));
  }

  static int run(PrintWriter out, PrintWriter err, String... arguments) {
    var main = new CheckMain(out, err);
    var line = new CommandLine(main).setOut(out).setErr(err).setExpandAtFiles(false);
    line.getCommandSpec().version("Roost " + Toolkit.VERSION);
    return line.setParameterExceptionHandler(
            (fault, given) -> main.fail(UsageErrors.explain(fault) + "; see roost check --help"))
        // The message of an unforeseen exception might quote a reply.
        .setExecutionExceptionHandler(
            (fault, command, parsed) ->
                main.fail("the check failed with " + fault.getClass().getName()))
        .execute(arguments);
  }

  @Override
  public Integer call() throws InterruptedException {
    if (!(seconds >= 0 && seconds <= MAX_SECONDS)) {
      return fail("--seconds must be from 0 to " + MAX_SECONDS);
    } else if (keys < 1 || keys > MAX_KEYS) {
      return fail("--keys must be from 1 to " + MAX_KEYS);
    }
    Endpoint endpoint;
    try {
      endpoint = security.applyTo(endpoint()).withDatabase(0);
    } catch (IllegalArgumentException e) {
      return fail(String.valueOf(e.getMessage()));
    }
    var report = new Report();
    try (var source = new Source(endpoint, report)) {
      return inspect(source, report);
    } catch (RoostException.ErrorReply e) {
      // The error is not shown, since a server that lacks AUTH quotes the password in it.
      return fail(endpoint + " did not let this client in: check -a or REDISCLI_AUTH, and --user");
    } catch (RoostException.NoReply e) {
      return fail("cannot reach " + endpoint + ": check the address, and whether it needs --tls");
    }
  }

  private int inspect(Source source, Report report) throws InterruptedException {
    int status;
    try (var roost = new EmbeddedRoost()) {
      Duration time = Duration.ofMillis((long) (seconds * 1000));
      status = new Inspection(source, roost, report).run(time, keys) ? 0 : NOT_RUN;
    } catch (RoostException.NoReply e) {
      report.add(UNCHECKED, "All that is not under \"Checked\": the connection was lost.");
      status = NOT_RUN;
    }
    out.print(report);
    out.flush();
    return report.count(BREAKS) > 0 ? WOULD_BREAK : status;
  }

  private Endpoint endpoint() {
    if (address.contains("://")) {
      return Endpoint.parse(address);
    }
    return address.startsWith("/") || address.startsWith("./")
        ? Endpoint.at(Path.of(address))
        : Endpoint.parse("redis://" + address);
  }

  private int fail(String message) {
    err.println("roost: " + message.replaceAll("\\p{Cntrl}", "?"));
    err.flush();
    return NOT_RUN;
  }
}
