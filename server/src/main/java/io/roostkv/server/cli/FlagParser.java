package io.roostkv.server.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.config.RedisSettings;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.SettingNames;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.config.Version;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Stack;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.UnmatchedArgumentException;

/** Parses the server's command line with picocli, which also words the help and the errors. */
final class FlagParser {
  private FlagParser() {}

  /**
   * Parses the flags. If one asks for help or the version, that is printed.
   *
   * @throws IllegalArgumentException if one is unknown or lacks its value
   */
  static Flags parse(String[] arguments) {
    ParseResult result;
    try {
      result = commandLine(arguments).parseArgs(arguments);
    } catch (UnmatchedArgumentException e) {
      // What follows an equals sign or a space may be a password.
      String typed = e.getUnmatched().get(0).replaceFirst("(?s)=.*|(\\s).*", "$1");
      throw new IllegalArgumentException(
          (typed.startsWith("-")
                  ? "unknown option '"
                      + typed
                      + "'"
                      + SettingNames.suggest(typed.replaceFirst("^-+", ""), "--", "help", "version")
                  : "unexpected argument '" + typed + "'")
              + "; see roost server --help",
          e);
    } catch (CommandLine.ParameterException e) {
      throw new IllegalArgumentException(e.getMessage() + "; see roost server --help", e);
    }
    var values = new LinkedHashMap<String, List<String>>();
    for (OptionSpec option : result.commandSpec().options()) {
      // From the option itself, as the result does not list one that takeWords has read.
      List<String> uses = option.type().equals(List.class) ? option.getValue() : null;
      if (uses != null) {
        values.put(option.longestName().substring(2), uses);
      }
    }
    return new Flags(
        values,
        Optional.ofNullable(result.matchedPositionalValue(0, null)),
        CommandLine.printHelpIfRequested(result));
  }

  private static CommandLine commandLine(String[] arguments) {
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
          OptionSpec.builder(Flags.flagOf(setting))
              .type(List.class)
              .auxiliaryTypes(String.class)
              .arity(setting.syntax().hasSeveralWords() ? "1..*" : "1")
              .parameterConsumer(setting.syntax().hasSeveralWords() ? FlagParser::takeWords : null)
              .hideParamSyntax(true)
              .paramLabel(setting.syntax().label())
              .description(setting.description())
              .build());
    }
    // Redis's own settings, of which help does not speak.
    Stream.concat(
            Stream.of("--include"),
            Stream.of(arguments)
                .map(argument -> argument.split("=", 2)[0])
                .filter(FlagParser::isFlagOfRedis))
        .distinct()
        .filter(flag -> spec.findOption(flag) == null)
        .toList()
        .forEach(
            flag ->
                spec.addOption(
                    OptionSpec.builder(flag)
                        .type(List.class)
                        .auxiliaryTypes(String.class)
                        .arity("1")
                        .parameterConsumer(FlagParser::takeWords)
                        .hidden(true)
                        .build()));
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

  /** Takes a flag's words up to the next flag, or up to a word that can only be the file. */
  @SuppressWarnings("JdkObsolete") // It is picocli's signature.
  private static void takeWords(
      Stack<String> rest, CommandLine.Model.ArgSpec option, CommandSpec command) {
    List<String> words = new ArrayList<>();
    while (!rest.isEmpty()
        && !isFlag(rest.peek())
        && (words.isEmpty() || isRepeated(option) || !isFile(rest.peek()))) {
      words.add(rest.pop());
    }
    String name = ((OptionSpec) option).longestName().substring(2);
    if (words.isEmpty() && !name.equals(StorageSettings.SAVE.name())) {
      throw new CommandLine.MissingParameterException(
          command.commandLine(),
          option,
          "Missing required parameter for option '" + ((OptionSpec) option).longestName() + "'");
    }
    List<String> earlier = requireNonNullElse(option.getValue(), List.of());
    option.setValue(Stream.concat(earlier.stream(), Stream.of(valueOf(name, words))).toList());
  }

  /** One word with spaces is a whole line, as in {@code --user "app on >secret"}. */
  private static String valueOf(String name, List<String> words) {
    return words.size() == 1
        ? words.get(0)
        : Settings.named(name)
            .map(setting -> setting.valueOf(words))
            .orElse(String.join(" ", words));
  }

  private static boolean isFlagOfRedis(String word) {
    return word.startsWith("--")
        && (Settings.named(word.substring(2)).isPresent()
            || RedisSettings.isOfAnotherVersion(word.substring(2)));
  }

  private static boolean isRepeated(CommandLine.Model.ArgSpec option) {
    return Settings.named(((OptionSpec) option).longestName().substring(2))
        .filter(Setting::isRepeated)
        .isPresent();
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
}
