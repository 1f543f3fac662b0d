package io.roostkv.loadgen.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.common.Quoting;
import io.roostkv.loadgen.stream.CommandMix;
import io.roostkv.loadgen.trace.RedisCommands;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** One {@code --command}, with the weight that follows it. */
final class CommandOption {
  @Option(
      names = "--command",
      required = true,
      paramLabel = "TEXT",
      showDefaultValue = CommandLine.Help.Visibility.NEVER,
      description =
          "A command to send instead of GET and SET, with __key__, __data__ and __rand_int__ filled in. May be repeated.")
  private String text = "";

  @Option(
      names = "--command-ratio",
      paramLabel = "WEIGHT",
      description = "The weight of the --command before it. Default: 1.")
  private @Nullable Integer weight;

  CommandMix.Template template() {
    List<String> words = Quoting.split(Quoting.asBytes(text)).orElse(List.of());
    if (words.isEmpty()) {
      throw new IllegalArgumentException(
          "invalid --command '" + text + "': it is empty, or its quotes do not balance");
    }
    RedisCommands.Role role =
        RedisCommands.roleOf(words.stream().map(word -> word.getBytes(ISO_8859_1)).toList());
    if (role != RedisCommands.Role.DATA && role != RedisCommands.Role.UNKNOWN) {
      throw new IllegalArgumentException(
          "invalid --command '" + text + "': " + role.plural() + " are not sent as load");
    }
    return new CommandMix.Template(
        words,
        OptionValues.within(
            "--command-ratio", requireNonNullElse(weight, 1), 1, Integer.MAX_VALUE));
  }
}
