package io.roostkv.server.cli;

import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The settings that the command line, the environment and the file give. Each of these beats the
 * next, and all beat the variables with which an image or a service supplies its defaults.
 */
final class ServerArguments {
  private static final String PREFIX = "ROOST_";
  private static final String DEFAULT_PREFIX = "ROOST_DEFAULT_";

  private final Flags flags;
  private final Map<String, String> environment;

  /**
   * Parses the flags.
   *
   * @throws IllegalArgumentException if one is unknown or lacks its value
   */
  ServerArguments(List<String> arguments, Map<String, String> environment) {
    this.environment = new HashMap<>(environment);
    this.environment.entrySet().removeIf(ServerArguments::isServiceLink);
    flags = Flags.parse(arguments);
  }

  Flags flags() {
    return flags;
  }

  /** Reads them all. As in Redis, flags add to the file's rules and users. */
  ConfigFile read() {
    var read = new ConfigFile();
    for (Path file : flags.files()) {
      read.include(file.equals(Flags.STANDARD_INPUT) ? Path.of("/dev/stdin") : file);
    }
    for (Setting<?> setting : Settings.all()) {
      String variable = environment.getOrDefault(setting.variable(), "");
      boolean hasFlag = flags.flags().stream().anyMatch(flag -> flag.name().equals(setting.name()));
      if (!variable.isEmpty() || (hasFlag && setting.equals(Settings.PLUGIN))) {
        read.remove(setting.name());
      }
      if (!variable.isEmpty() && !hasFlag) {
        addVariable(read, setting, setting.variable(), variable);
      }
    }
    flags.flags().forEach(flag -> read.add(flag.name(), flag.words(), "--" + flag.name()));
    for (Setting<?> setting : Settings.all()) {
      String name = setting.variable().replace(PREFIX, DEFAULT_PREFIX);
      String variable = environment.getOrDefault(name, "");
      if (!variable.isEmpty() && !read.settings().containsKey(setting.name())) {
        addVariable(read, setting, name, variable);
      }
    }
    return read;
  }

  /** The command line again, for a daemon whose arguments must be the same bytes. */
  List<String> forDaemon() {
    return Stream.concat(
            flags.files().stream().map(Path::toString),
            flags.flags().stream().map(Flags.Flag::toArgument))
        .toList();
  }

  private static void addVariable(ConfigFile to, Setting<?> setting, String name, String value) {
    String typed = setting.isSecret() ? ProcessInput.asTyped(value) : value;
    // A variable holds all the uses of a repeated setting, one to a line.
    (setting.isRepeated() ? typed.lines() : Stream.of(typed))
        .forEach(use -> to.add(setting.name(), List.of(use), name));
  }

  /** The {@code ROOST_} environment variables that name no setting. */
  List<String> unknownVariables() {
    List<String> known = Settings.all().stream().map(Setting::variable).toList();
    return environment.keySet().stream()
        .filter(name -> name.matches("ROOST_\\w+"))
        .filter(name -> !known.contains(name.replace(DEFAULT_PREFIX, PREFIX)))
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
