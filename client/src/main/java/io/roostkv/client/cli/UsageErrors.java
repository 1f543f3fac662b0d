package io.roostkv.client.cli;

import io.roostkv.common.Suggestions;
import java.util.Collection;
import picocli.CommandLine;

/**
 * Turns picocli's errors into messages that quote no password. This class is public only for the
 * load generator.
 */
public final class UsageErrors {

  private UsageErrors() {}

  /** The error's message. For a mistyped option or subcommand, it suggests the nearest name. */
  public static String explain(CommandLine.ParameterException error) {
    if (!(error instanceof CommandLine.UnmatchedArgumentException unmatched)
        || unmatched.getUnmatched().isEmpty()) {
      // An argument that picocli quotes may be an option with its password, or a URL with one.
      return String.valueOf(error.getMessage())
          .replaceAll("(found|:) '(-[\\w-]+[= ]|-a|\\w+://).+'", "$1 '$2...'");
    }
    // What follows an equals sign, a space or a URL's scheme may be a password.
    String typed = unmatched.getUnmatched().get(0).replaceFirst("(?s)=.*|(\\s|://).*", "$1");
    CommandLine.Model.CommandSpec command = error.getCommandLine().getCommandSpec();
    return typed.startsWith("-")
        ? "unknown option '" + typed + "'" + suggest(typed, command.optionsMap().keySet())
        : command.subcommands().isEmpty()
            ? "unexpected argument '" + typed + "'"
            : "unknown command '" + typed + "'" + suggest(typed, command.subcommands().keySet());
  }

  /** A short option such as -h is one edit away from any other, so none is suggested. */
  private static String suggest(String typed, Collection<String> names) {
    return Suggestions.forName(typed, "", names.stream().filter(name -> name.length() > 2));
  }
}
