package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT_ORDER;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.bytes.Glob;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** COMMAND, which describes the commands from their declarations. */
public record IntrospectionCommands(CommandTable table) {

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.of("COMMAND [subcommand ...]", "Describes every command.")
            .flags(LOADING, STALE)
            .categories(AclCategory.CONNECTION)
            .subcommands(
                Command.of("COMMAND COUNT", "Counts the commands.")
                    .flags(LOADING, STALE)
                    .categories(AclCategory.CONNECTION)
                    .handledBy(call -> call.reply().integer(table.topLevel().size())),
                Command.of(
                        "COMMAND LIST [FILTERBY MODULE name|ACLCAT category|PATTERN pattern]",
                        "Returns the commands' names.")
                    .flags(LOADING, STALE)
                    .categories(AclCategory.CONNECTION)
                    .tips(NONDETERMINISTIC_OUTPUT_ORDER)
                    .handledBy(this::list),
                Command.of("COMMAND INFO [command ...]", "Describes some commands, or all.")
                    .flags(LOADING, STALE)
                    .categories(AclCategory.CONNECTION)
                    .tips(NONDETERMINISTIC_OUTPUT_ORDER)
                    .handledBy(this::info),
                Command.of("COMMAND DOCS [command ...]", "Documents some commands, or all.")
                    .flags(LOADING, STALE)
                    .categories(AclCategory.CONNECTION)
                    .tips(NONDETERMINISTIC_OUTPUT_ORDER)
                    .handledBy(this::docs),
                Command.of(
                        "COMMAND GETKEYS command argument [argument ...]",
                        "Returns the keys in a command.")
                    .flags(LOADING, STALE)
                    .categories(AclCategory.CONNECTION)
                    .handledBy(call -> getkeys(call, /* withFlags= */ false)),
                Command.of(
                        "COMMAND GETKEYSANDFLAGS command argument [argument ...]",
                        "Returns those keys, with what the command does to each.")
                    .flags(LOADING, STALE)
                    .categories(AclCategory.CONNECTION)
                    .handledBy(call -> getkeys(call, /* withFlags= */ true)))
            .tips(NONDETERMINISTIC_OUTPUT_ORDER)
            .handledBy(this::info));
  }

  private void list(Call call) {
    Predicate<RegisteredCommand> wanted = call.size() == 2 ? registered -> true : filter(call);
    call.reply()
        .bulks(
            table.all().stream()
                .filter(wanted)
                .map(registered -> registered.command().name().getBytes(US_ASCII))
                .toList());
  }

  private static Predicate<RegisteredCommand> filter(Call call) {
    if (call.size() == 5 && call.is(2, "filterby")) {
      if (call.is(3, "pattern")) {
        Predicate<String> matches = Glob.forNames(call.bytes(4));
        return registered -> matches.test(registered.command().name());
      } else if (call.is(3, "aclcat")) {
        String category = "@" + call.excerpt(4).toLowerCase(Locale.ROOT);
        return registered ->
            registered.categories().stream().anyMatch(each -> each.label().equals(category));
      } else if (call.is(3, "module")) {
        return registered -> false;
      }
    }
    throw CommandException.syntax();
  }

  private void info(Call call) {
    List<@Nullable RegisteredCommand> asked = asked(call);
    call.reply().array(asked.size());
    for (RegisteredCommand registered : asked) {
      if (registered == null) {
        call.reply().nil();
      } else {
        CommandInfo.write(call.reply(), registered);
      }
    }
  }

  private void docs(Call call) {
    CommandDocs.write(call.reply(), asked(call).stream().filter(Objects::nonNull).toList());
  }

  private void getkeys(Call call, boolean withFlags) {
    Request request = Request.of(call.argumentsFrom(2));
    RegisteredCommand found = table.find(request);
    if (found == null || (!found.subcommands().isEmpty() && request.size() > 1)) {
      throw new CommandException("ERR Invalid command specified");
    }
    List<KeySpec> specs = found.command().keySpecs().stream().filter(KeySpec::namesKeys).toList();
    if (specs.isEmpty()) {
      throw new CommandException("ERR The command has no key arguments");
    }
    if (!found.command().accepts(request.size())) {
      throw new CommandException("ERR Invalid number of arguments specified for command");
    }
    boolean mayHaveNone = found.command().is(Flag.NO_MANDATORY_KEYS);
    var keys = new ArrayList<Map.Entry<Integer, Set<KeyFlag>>>();
    found.command().forEachKey(request, (flags, argument) -> keys.add(Map.entry(argument, flags)));
    boolean lacksKeys =
        keys.isEmpty()
            || specs.stream()
                .anyMatch(
                    spec ->
                        spec.first(request) != KeySpec.ABSENT
                            // Keys that would start after the last argument are optional.
                            && spec.first(request) < request.size()
                            && spec.last(request, spec.first(request)) < spec.first(request));
    CommandException.refuseIf(lacksKeys && !mayHaveNone, "Invalid arguments specified for command");
    ReplyWriter reply = call.reply();
    reply.array(keys.size());
    for (Map.Entry<Integer, Set<KeyFlag>> key : keys) {
      if (withFlags) {
        reply.array(2);
      }
      reply.bulk(request.copy(key.getKey()));
      if (withFlags) {
        reply.statuses(key.getValue().stream().map(KeyFlag::label).toList());
      }
    }
  }

  private List<@Nullable RegisteredCommand> asked(Call call) {
    List<@Nullable RegisteredCommand> asked = new ArrayList<>();
    if (call.size() <= 2) {
      asked.addAll(table.topLevel());
    }
    for (int i = 2; i < call.size(); i++) {
      asked.add(table.named(call.excerpt(i)));
    }
    return asked;
  }
}
