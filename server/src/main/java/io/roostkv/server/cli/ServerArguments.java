package io.roostkv.server.cli;

import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.Syntax;
import java.io.File;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The settings that the command line and the environment give. A flag beats a variable. */
final class ServerArguments {
  private final Flags flags;
  private final Map<String, String> environment;

  /**
   * Parses the flags.
   *
   * @throws IllegalArgumentException if one is unknown or lacks its value
   */
  ServerArguments(String[] arguments, Map<String, String> environment) {
    this.environment = new HashMap<>(environment);
    this.environment.entrySet().removeIf(ServerArguments::isServiceLink);
    flags = Flags.parse(arguments);
  }

  boolean printedHelp() {
    return flags.printedHelp();
  }

  Optional<Path> file() {
    return flags.file();
  }

  /** The given settings by name. */
  Map<String, String> settings() {
    Map<String, String> given = new HashMap<>();
    for (Setting<?> setting : Settings.all()) {
      List<String> values = flags.valuesOf(setting);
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
    if (!flags.valuesOf(setting).isEmpty()) {
      return Flags.flagOf(setting);
    }
    return settings().containsKey(name)
        ? setting.variable()
        : file().map(file -> name + " (" + ConfigFile.read(file).placeOf(name) + ")").orElse(name);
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
}
