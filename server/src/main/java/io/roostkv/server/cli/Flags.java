package io.roostkv.server.cli;

import io.roostkv.server.config.RedisSettings;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.SettingText;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.StorageSettings;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/**
 * A command line, read as redis-server reads it. Each flag is a line of redis.conf: a name, and the
 * words up to the next flag. The first of those words is a value whatever it looks like, so a
 * password may start with {@code --}.
 *
 * @param files the files of settings, of which {@code -} is standard input
 */
record Flags(Action action, List<Path> files, List<Flag> flags) {
  static final Path STANDARD_INPUT = Path.of("-");

  /** What the command line asks for. */
  enum Action {
    SERVE,
    SHOW_HELP,
    SHOW_VERSION
  }

  /** One use of a setting, under today's name. */
  record Flag(String name, List<String> words) {
    /** This flag as one argument in ASCII, which survives any locale. */
    String toArgument() {
      return words.stream()
          .map(word -> " " + SettingText.quoted(word))
          .collect(Collectors.joining("", "--" + name, ""));
    }
  }

  /**
   * Parses a command line. No error quotes a value, as it may be a password.
   *
   * @throws IllegalArgumentException if a flag is unknown or lacks its value
   */
  static Flags parse(List<String> arguments) {
    Deque<String> rest = new ArrayDeque<>(arguments);
    var files = new ArrayList<Path>();
    var flags = new ArrayList<Flag>();
    while (!rest.isEmpty()) {
      String argument = rest.remove();
      if (argument.equals("-h") || argument.equals("--help")) {
        return new Flags(Action.SHOW_HELP, files, flags);
      } else if (argument.equals("-v") || argument.equals("--version")) {
        return new Flags(Action.SHOW_VERSION, files, flags);
      } else if (argument.startsWith("--")) {
        flags.add(flag(argument.substring(2), rest));
      } else if (argument.equals("-") || (files.isEmpty() && mayBeFile(argument, flags))) {
        files.add(Path.of(argument));
      } else {
        throw wrongUsage(
            "argument "
                + (arguments.size() - rest.size())
                + " is neither an option nor a file"
                + (flags.isEmpty()
                    ? ""
                    : ", and --" + flags.get(flags.size() - 1).name + " takes one value"));
      }
    }
    return new Flags(Action.SERVE, files, flags);
  }

  /** A stray word after a flag is taken for the file only if there is such a file. */
  private static boolean mayBeFile(String argument, List<Flag> earlier) {
    return earlier.isEmpty() ? !argument.startsWith("-") : new File(argument).isFile();
  }

  /** Reads {@code name}, {@code name=value} or {@code name words}, and takes its further words. */
  private static Flag flag(String text, Deque<String> rest) {
    String typed = text.split("[=\\s]", 2)[0];
    String name = RedisSettings.canonical(typed);
    Optional<Setting<?>> setting = Settings.named(name);
    if (setting.isEmpty() && !name.equals("include") && !RedisSettings.isOfAnotherVersion(name)) {
      throw wrongUsage(
          "unknown option"
              + (typed.matches("[a-zA-Z_-]{1,40}") ? " '--" + typed + "'" : "")
              + Settings.suggest(name, "--", "help", "version"));
    }
    UnaryOperator<String> restore =
        setting.filter(Setting::isSecret).isPresent() ? ProcessInput::asTyped : word -> word;
    var words = new ArrayList<>(attachedWords(name, restore.apply(text.substring(typed.length()))));
    if (words.isEmpty() && !name.equals(StorageSettings.SAVE.name())) {
      if (rest.isEmpty()) {
        throw wrongUsage("Missing required parameter for option '--" + name + "'");
      }
      words.add(restore.apply(rest.remove()));
    }
    boolean takesSeveral =
        setting.map(known -> known.syntax().hasSeveralWords()).orElse(!name.equals("include"));
    while (takesSeveral && !rest.isEmpty() && !endsFlag(rest)) {
      words.add(restore.apply(rest.remove()));
    }
    return new Flag(name, words);
  }

  private static List<String> attachedWords(String name, String text) {
    try {
      return text.startsWith("=") ? List.of(text.substring(1)) : SettingText.words(text);
    } catch (IllegalArgumentException e) {
      throw wrongUsage("--" + name + ": " + e.getMessage());
    }
  }

  private static boolean endsFlag(Deque<String> rest) {
    return rest.element().startsWith("--") || (rest.size() == 1 && rest.element().equals("-"));
  }

  private static IllegalArgumentException wrongUsage(String cause) {
    return new IllegalArgumentException(cause + "; see roost server --help");
  }
}
