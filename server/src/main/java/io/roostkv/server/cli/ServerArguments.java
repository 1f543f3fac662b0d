package io.roostkv.server.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.Syntax;
import io.roostkv.server.config.Version;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Stack;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.UnmatchedArgumentException;

/** The settings that the command line and the environment give. A flag beats a variable. */
final class ServerArguments {
  private final ParseResult flags;
  private final Map<String, String> environment;

  /**
   * Parses the flags.
   *
   * @throws IllegalArgumentException if one is unknown or lacks its value
   */
  ServerArguments(String[] arguments, Map<String, String> environment) {
    this.environment = new HashMap<>(environment);
    this.environment.entrySet().removeIf(ServerArguments::isServiceLink);
    try {
      flags = commandLine().parseArgs(arguments);
    } catch (UnmatchedArgumentException e) {
      String valid =
          Settings.all().stream().map(ServerArguments::flag).collect(Collectors.joining(", "));
      throw new IllegalArgumentException(
          "unknown option '"
              + e.getUnmatched().get(0)
              + "': must be one of "
              + valid
              + ", --help, --version",
          e);
    } catch (CommandLine.ParameterException e) {
      throw new IllegalArgumentException(e.getMessage() + "; see roost server --help", e);
    }
  }

  /** Prints help or the version if a flag asks for it, and tells whether one did. */
  boolean printHelpIfAsked() {
    return CommandLine.printHelpIfRequested(flags);
  }

  Optional<Path> file() {
    return Optional.ofNullable(flags.matchedPositionalValue(0, null));
  }

  /** The given settings by name. */
  Map<String, String> settings() {
    Map<String, String> given = new HashMap<>();
    for (Setting<?> setting : Settings.all()) {
      List<String> values = valuesOf(setting);
      String variable = environment.getOrDefault(setting.variable(), "");
      if (!values.isEmpty()) {
        boolean adds = setting.syntax().label().equals(Syntax.FILES);
        given.put(
            setting.name(),
            adds
                ? String.join(File.pathSeparator, values)
                : setting.syntax().hasSeveralWords()
                    ? String.join(" ", values)
                    : values.get(values.size() - 1));
      } else if (!variable.isEmpty()) {
        given.put(setting.name(), variable);
      }
    }
    return given;
  }

  /** The {@code ROOST_} environment variables that name no setting. */
  List<String> unknownVariables() {
    return environment.keySet().stream()
        .filter(name -> name.matches("ROOST_\\w+"))
        .filter(
            name -> Settings.all().stream().noneMatch(setting -> setting.variable().equals(name)))
        .sorted()
        .toList();
  }

  /** The flag, variable or line that a setting's value came from. */
  String sourceOf(String name) {
    Setting<?> setting = Settings.named(name).orElseThrow();
    if (!valuesOf(setting).isEmpty()) {
      return flag(setting);
    }
    return settings().containsKey(name)
        ? setting.variable()
        : file().map(file -> name + " (" + ConfigFile.read(file).placeOf(name) + ")").orElse(name);
  }

  /**
   * A flag's values. They are read from the option itself, because picocli's parse result omits an
   * option that {@link #takeWords} has consumed.
   */
  private List<String> valuesOf(Setting<?> setting) {
    return requireNonNullElse(flags.commandSpec().findOption(flag(setting)).getValue(), List.of());
  }

  private static CommandLine commandLine() {
    CommandSpec spec = CommandSpec.create().name("roost server").version("Roost " + Version.ROOST);
    spec.usageMessage()
        .description("Runs a Redis-protocol key-value server.", "")
        .abbreviateSynopsis(true)
        .sortOptions(false)
        .longOptionsMaxWidth(30)
        .width(100)
        .footer(
            "", "Each option is also an environment variable: --route-hash is ROOST_ROUTE_HASH.");
    spec.addPositional(
        CommandLine.Model.PositionalParamSpec.builder()
            .index("0")
            .arity("0..1")
            .type(Path.class)
            .paramLabel("FILE")
            .description(
                "Settings in the style of redis.conf. Flags beat the environment, which beats this.")
            .build());
    for (Setting<?> setting : Settings.all()) {
      spec.addOption(
          OptionSpec.builder(flag(setting))
              .type(List.class)
              .auxiliaryTypes(String.class)
              .arity(setting.syntax().hasSeveralWords() ? "1..*" : "1")
              .parameterConsumer(
                  setting.syntax().hasSeveralWords() ? ServerArguments::takeWords : null)
              .hideParamSyntax(true)
              .paramLabel(setting.syntax().label())
              .description(setting.description())
              .build());
    }
    spec.addOption(
        OptionSpec.builder("-h", "--help").usageHelp(true).description("Shows this help.").build());
    spec.addOption(
        OptionSpec.builder("-v", "--version")
            .versionHelp(true)
            .description("Shows the version.")
            .build());
    // So that an address may start with a minus.
    return new CommandLine(spec)
        .setUnmatchedOptionsAllowedAsOptionParameters(true)
        .setExpandAtFiles(false);
  }

  /**
   * Whether Kubernetes made a variable, for a Service whose name starts with roost. Those that look
   * like ROOST_PORT=tcp://10.0.0.1:6379 would otherwise be taken for settings.
   */
  private static boolean isServiceLink(Map.Entry<String, String> variable) {
    return variable.getKey().matches(".*_(SERVICE_(HOST|PORT)|PORT_\\d+_(TCP|UDP|SCTP))(_.*)?")
        || (variable.getKey().endsWith("_PORT")
            && variable.getValue().matches("(tcp|udp|sctp)://.*"));
  }

  /** Takes a flag's words up to the next flag, or up to a word that can only be the file. */
  @SuppressWarnings("JdkObsolete") // It is picocli's signature.
  private static void takeWords(
      Stack<String> rest, CommandLine.Model.ArgSpec option, CommandSpec command) {
    List<String> words = new ArrayList<>();
    while (!rest.isEmpty() && !isFlag(rest.peek()) && (words.isEmpty() || !isFile(rest.peek()))) {
      words.add(rest.pop());
    }
    if (words.isEmpty()) {
      throw new CommandLine.MissingParameterException(
          command.commandLine(),
          option,
          "Missing required parameter for option '" + ((OptionSpec) option).longestName() + "'");
    }
    List<String> earlier = requireNonNullElse(option.getValue(), List.of());
    option.setValue(Stream.concat(earlier.stream(), words.stream()).toList());
  }

  private static boolean isFlag(String word) {
    return word.startsWith("--") || word.equals("-h") || word.equals("-v");
  }

  /** No address, class or size has a slash or ends in .conf, and a file is rarely just a number. */
  private static boolean isFile(String word) {
    return word.contains(File.separator)
        || word.endsWith(".conf")
        || (!word.matches("\\d+") && new File(word).isFile());
  }

  private static String flag(Setting<?> setting) {
    return "--" + setting.name();
  }
}
