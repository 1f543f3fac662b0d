package io.roostkv.server.cli;

import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.Syntax;
import io.roostkv.server.config.Version;
import java.io.File;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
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
    this.environment = environment;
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
      List<String> values = flags.matchedOptionValue(flag(setting), List.of());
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

  /**
   * Variables that look like settings and are none. Kubernetes makes such, so they are no error.
   */
  List<String> unknownVariables() {
    return environment.keySet().stream()
        .filter(name -> name.matches("ROOST_\\w+") && !name.matches(".*_(SERVICE|PORT_\\d+)_.*"))
        .filter(
            name -> Settings.all().stream().noneMatch(setting -> setting.variable().equals(name)))
        .sorted()
        .toList();
  }

  /** The flag, variable or line that a setting's value came from. */
  String sourceOf(String name) {
    Setting<?> setting = Settings.named(name).orElseThrow();
    if (flags.hasMatchedOption(flag(setting))) {
      return flag(setting);
    }
    return settings().containsKey(name)
        ? setting.variable()
        : file().map(file -> name + " (" + ConfigFile.read(file).placeOf(name) + ")").orElse(name);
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

  private static String flag(Setting<?> setting) {
    return "--" + setting.name();
  }
}
