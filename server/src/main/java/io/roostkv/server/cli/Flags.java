package io.roostkv.server.cli;

import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What a command line says.
 *
 * @param values each flag's words, by the name of its setting
 * @param printedHelp whether it asked for help or the version, so that no server is to start
 */
record Flags(Map<String, List<String>> values, Optional<Path> file, boolean printedHelp) {
  /**
   * Parses a command line.
   *
   * @throws IllegalArgumentException if a flag is unknown or lacks its value
   */
  static Flags parse(String[] arguments) {
    return ofPlainPairs(arguments).orElseGet(() -> FlagParser.parse(arguments));
  }

  static String flagOf(Setting<?> setting) {
    return "--" + setting.name();
  }

  List<String> valuesOf(Setting<?> setting) {
    return values.getOrDefault(setting.name(), List.of());
  }

  /**
   * Most command lines are only pairs like {@code --port 6380}. Those are read here, because
   * picocli's class files are too old for the JVM's class cache, and loading them would take a
   * third of the start-up time.
   */
  private static Optional<Flags> ofPlainPairs(String[] arguments) {
    var values = new HashMap<String, List<String>>();
    for (int i = 0; i < arguments.length; i += 2) {
      String name = arguments[i].startsWith("--") ? arguments[i].substring(2) : "";
      boolean plain =
          Settings.named(name).filter(setting -> setting.name().equals(name)).isPresent()
              && i + 1 < arguments.length
              && !arguments[i + 1].startsWith("-");
      if (!plain) {
        return Optional.empty();
      }
      values.computeIfAbsent(name, any -> new ArrayList<>()).add(arguments[i + 1]);
    }
    return Optional.of(new Flags(values, Optional.empty(), false));
  }
}
