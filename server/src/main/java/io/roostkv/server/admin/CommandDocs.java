package io.roostkv.server.admin;

import io.roostkv.server.command.Command;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.resp.ReplyWriter;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;

/** Writes the reply of COMMAND DOCS. */
final class CommandDocs {
  private CommandDocs() {}

  static void write(ReplyWriter reply, List<RegisteredCommand> commands) {
    reply.map(commands.size());
    for (RegisteredCommand registered : commands) {
      boolean hasArguments = !registered.command().needsSubcommand();
      boolean hasSubcommands = !registered.subcommands().isEmpty();
      reply.field(registered.command().name()).map(hasArguments && hasSubcommands ? 4 : 3);
      reply.field("summary").bulk(registered.command().summary());
      reply.field("group").bulk(registered.group().label());
      if (hasArguments) {
        writeArguments(reply.field("arguments"), registered.command());
      }
      if (hasSubcommands) {
        write(reply.field("subcommands"), registered.subcommands());
      }
    }
  }

  /** A bracketed group is one optional argument, which is enough for a shell's hints. */
  private static void writeArguments(ReplyWriter reply, Command command) {
    List<String> arguments = command.usage().arguments();
    int position = command.name().equals(command.word()) ? 1 : 2;
    reply.array(arguments.size());
    for (String argument : arguments) {
      boolean optional = argument.startsWith("[");
      OptionalInt keySpec = keySpecStartingAt(position++, command.keySpecs());
      reply.map(2 + (keySpec.isPresent() ? 1 : 0) + (optional ? 1 : 0));
      reply.field("name").bulk(optional ? argument.substring(1, argument.length() - 1) : argument);
      reply.field("type").bulk(keySpec.isPresent() ? "key" : "string");
      keySpec.ifPresent(index -> reply.field("key_spec_index").integer(index));
      if (optional) {
        reply.field("flags").statuses(List.of("optional"));
      }
    }
  }

  private static OptionalInt keySpecStartingAt(int position, List<KeySpec> specs) {
    return IntStream.range(0, specs.size())
        .filter(
            i -> {
              KeySpec spec = specs.get(i);
              return spec.namesKeys()
                  && spec.keyword() == null
                  && spec.index() + (spec.counted() ? 1 : 0) == position;
            })
        .findFirst();
  }
}
