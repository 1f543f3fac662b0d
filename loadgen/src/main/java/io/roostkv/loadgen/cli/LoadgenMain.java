package io.roostkv.loadgen.cli;

import io.roostkv.client.RoostException;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.server.tools.Toolkit;
import java.io.UncheckedIOException;
import java.time.Duration;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** Exits with 0 for a pass, 1 for a failed run, and 2 for wrong usage or an unreadable file. */
@Command(
    name = "roost loadgen",
    description =
        "Plays key streams against a Redis-protocol server, and compares tables and hashes.",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    usageHelpWidth = 100,
    sortOptions = false,
    abbreviateSynopsis = true,
    showDefaultValues = true,
    subcommands = {
      RunCommand.class,
      ReplayCommand.class,
      GenerateCommand.class,
      CompareCommand.class,
      ScenarioCommand.class,
      BenchCommand.class
    })
public final class LoadgenMain {
  static final int FAILED = 1;
  static final int WRONG_USAGE = 2;

  private LoadgenMain() {}

  public static void main(String[] arguments) {
    Toolkit.logErrorsOnly();
    if (arguments.length == 0) {
      commandLine().usage(System.err);
      System.exit(WRONG_USAGE);
    }
    System.exit(commandLine().execute(arguments));
  }

  static CommandLine commandLine() {
    var line =
        new CommandLine(new LoadgenMain())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExpandAtFiles(false)
            .registerConverter(Duration.class, OptionValues::duration)
            .setParameterExceptionHandler(
                (fault, arguments) ->
                    printError(
                        fault.getCommandLine(),
                        WRONG_USAGE,
                        fault.getMessage()
                            + "; see "
                            + fault.getCommandLine().getCommandSpec().qualifiedName()
                            + " --help"))
            .setExecutionExceptionHandler(LoadgenMain::handleException);
    line.getCommandSpec().version("Roost " + Toolkit.VERSION);
    return line;
  }

  static int printError(CommandLine line, int status, String message) {
    line.getErr().println("roost: " + message.replaceAll("\\p{Cntrl}", "?"));
    line.getErr().flush();
    return status;
  }

  private static int handleException(
      Exception fault, CommandLine line, CommandLine.ParseResult parsed) throws Exception {
    if (fault instanceof IllegalArgumentException) {
      return printError(line, WRONG_USAGE, String.valueOf(fault.getMessage()));
    } else if (fault instanceof RunFailure
        || fault instanceof RoostException
        || fault instanceof UncheckedIOException) {
      return printError(line, FAILED, String.valueOf(fault.getMessage()));
    }
    throw fault;
  }
}
