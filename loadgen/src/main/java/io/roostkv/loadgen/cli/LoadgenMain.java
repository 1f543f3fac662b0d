package io.roostkv.loadgen.cli;

import io.roostkv.client.RoostException;
import io.roostkv.client.cli.UsageErrors;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.server.tools.Toolkit;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * Exits with 0 for a pass, 1 for a failed run or check, and 2 for wrong usage or an unreadable
 * file.
 */
@Command(
    name = "roost loadgen",
    description =
        "Plays key streams against a Redis-protocol server, and compares and checks tables and hashes.",
    scope = CommandLine.ScopeType.INHERIT,
    usageHelpWidth = 100,
    sortOptions = false,
    abbreviateSynopsis = true,
    showDefaultValues = true,
    subcommands = {
      RunCommand.class,
      ReplayCommand.class,
      GenerateCommand.class,
      SizeCommand.class,
      CompareCommand.class,
      CheckCommand.class,
      ScenarioCommand.class,
      BenchCommand.class
    })
public final class LoadgenMain {
  static final int FAILED = 1;
  static final int WRONG_USAGE = 2;

  @Option(
      names = "--help",
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Shows this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Shows the version.")
  boolean version;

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
            .setParameterExceptionHandler(LoadgenMain::handleWrongUsage)
            .setExecutionExceptionHandler(LoadgenMain::handleException);
    line.registerConverter(int.class, OptionValues::smallWholeNumber)
        .registerConverter(Integer.class, OptionValues::smallWholeNumber)
        .registerConverter(long.class, OptionValues::wholeNumber)
        .registerConverter(Long.class, OptionValues::wholeNumber)
        .registerConverter(Double.class, text -> OptionValues.quantity(text).doubleValue());
    line.getCommandSpec().version("Roost " + Toolkit.VERSION);
    // Where -h is not the host, it is help.
    Stream.concat(Stream.of(line), line.getSubcommands().values().stream())
        .map(CommandLine::getCommandSpec)
        .filter(command -> command.findOption("-h") == null)
        .forEach(
            command ->
                command.addOption(
                    CommandLine.Model.OptionSpec.builder("-h")
                        .usageHelp(true)
                        .description("Like --help.")
                        .build()));
    return line;
  }

  static int printError(CommandLine line, int status, String message) {
    line.getErr().println("roost: " + message.replaceAll("\\p{Cntrl}", "?"));
    line.getErr().flush();
    return status;
  }

  private static int handleWrongUsage(CommandLine.ParameterException fault, String[] arguments) {
    String help = fault.getCommandLine().getCommandSpec().qualifiedName() + " --help";
    return printError(
        fault.getCommandLine(), WRONG_USAGE, UsageErrors.explain(fault) + "; see " + help);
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
