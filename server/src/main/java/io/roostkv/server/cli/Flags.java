package io.roostkv.server.cli;

import io.roostkv.server.config.RedisSettings;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What a command line says.
 *
 * @param values the value of each use of a flag, by the name of its setting
 * @param printedHelp whether it asked for help or the version, so that no server is to start
 */
record Flags(Map<String, List<String>> values, Optional<Path> file, boolean printedHelp) {
  /**
   * Parses a command line.
   *
   * @throws IllegalArgumentException if a flag is unknown or lacks its value
   */
  static Flags parse(String[] arguments) {
    String[] words = Stream.of(arguments).flatMap(Flags::normalize).toArray(String[]::new);
    return ofPlainPairs(words).orElseGet(() -> FlagParser.parse(words));
  }

  /**
   * As in Redis, a flag may have an older name, any letter case, and its value in the same
   * argument.
   */
  private static Stream<String> normalize(String argument) {
    String[] parts = argument.split("[ =]", 2);
    String name = parts[0].startsWith("--") ? RedisSettings.canonical(parts[0].substring(2)) : "";
    if (name.isEmpty() || Settings.named(name).isEmpty()) {
      return Stream.of(argument);
    }
    return parts.length == 1 ? Stream.of("--" + name) : Stream.of("--" + name + "=" + parts[1]);
  }

  static String flagOf(Setting<?> setting) {
    return "--" + setting.name();
  }

  /**
   * Most command lines are only pairs like {@code --port 6380}. Those are read here, because
   * picocli's class files are too old for the JVM's class cache, and loading them would take a
   * third of the start-up time.
   */
  private static Optional<Flags> ofPlainPairs(String[] arguments) {
    var values = new LinkedHashMap<String, List<String>>();
    for (int i = 0; i < arguments.length; i += 2) {
      String name = arguments[i].startsWith("--") ? arguments[i].substring(2) : "";
      boolean plain =
          Settings.named(name).filter(setting -> !setting.isRepeated()).isPresent()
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
