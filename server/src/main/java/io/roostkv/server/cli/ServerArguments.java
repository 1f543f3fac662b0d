package io.roostkv.server.cli;

import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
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

  /**
   * The file, then the environment, then the flags. As in Redis, flags add to the file's rules and
   * users.
   */
  ConfigFile read() {
    ConfigFile read =
        file()
            .map(
                path -> ConfigFile.read(path.toString().equals("-") ? Path.of("/dev/stdin") : path))
            .orElseGet(ConfigFile::new);
    for (Setting<?> setting : Settings.all()) {
      String variable = environment.getOrDefault(setting.variable(), "");
      boolean hasFlag = flags.values().containsKey(setting.name());
      if (!variable.isEmpty() || (hasFlag && setting.equals(Settings.PLUGIN))) {
        read.remove(setting.name());
      }
      if (!variable.isEmpty() && !hasFlag) {
        read.add(setting.name(), variable, setting.variable());
      }
    }
    flags
        .values()
        .forEach(
            (name, uses) ->
                (name.equals(Settings.BIND.name()) ? List.of(String.join(" ", uses)) : uses)
                    .forEach(value -> read.add(name, value, "--" + name)));
    return read;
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
