package io.roostkv.server.admin;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT_ORDER;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.bytes.Glob;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandModule;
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

/** COMMAND and MODULE, which describe the commands from their declarations. */
public record IntrospectionCommands(CommandTable table) {

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        declare("[subcommand ...]", "Describes every command.")
            .subcommands(
                declare("COUNT", "Counts the commands.")
                    .handledBy(call -> call.reply().integer(table.topLevel().size())),
                declare(
                        "LIST [FILTERBY MODULE name|ACLCAT category|PATTERN pattern]",
                        "Returns the commands' names.")
                    .tips(NONDETERMINISTIC_OUTPUT_ORDER)
                    .handledBy(this::list),
                declare("INFO [command ...]", "Describes some commands, or all.")
                    .tips(NONDETERMINISTIC_OUTPUT_ORDER)
                    .handledBy(this::info),
                declare("DOCS [command ...]", "Documents some commands, or all.")
                    .tips(NONDETERMINISTIC_OUTPUT_ORDER)
                    .handledBy(this::docs),
                declare("GETKEYS command [argument ...]", "Returns the keys in a command.")
                    .handledBy(call -> getkeys(call, /* withFlags= */ false)),
                declare(
                        "GETKEYSANDFLAGS command [argument ...]",
                        "Returns those keys, with what the command does to each.")
                    .handledBy(call -> getkeys(call, /* withFlags= */ true)))
            .tips(NONDETERMINISTIC_OUTPUT_ORDER)
            .handledBy(this::info),
        Command.container(
            "MODULE",
            "Works with modules.",
            Command.of("MODULE LIST", "Lists the modules of Redis whose commands Roost has.")
                .flags(Flag.ADMIN, Flag.NOSCRIPT)
                .tips(NONDETERMINISTIC_OUTPUT_ORDER)
                .handledBy(call -> CommandModule.list(table.modules(), call.reply()))));
  }

  private static Command.Builder declare(String usage, String summary) {
    return Command.of("COMMAND " + usage, summary)
        .flags(LOADING, STALE)
        .categories(AclCategory.CONNECTION);
  }

  private void list(Call call) {
    Predicate<RegisteredCommand> wanted = call.size() == 2 ? registered -> true : filter(call);
    call.reply()
        .texts(table.all().stream().filter(wanted).map(each -> each.command().name()).toList());
  }

  private Predicate<RegisteredCommand> filter(Call call) {
    if (call.size() == 5 && call.is(2, "filterby")) {
      if (call.is(3, "pattern")) {
        Predicate<String> matches = Glob.forNames(call.bytes(4));
        return registered -> matches.test(registered.command().name());
      } else if (call.is(3, "aclcat")) {
        String category = "@" + call.excerpt(4).toLowerCase(Locale.ROOT);
        return registered ->
            registered.categories().stream().anyMatch(each -> each.label().equals(category));
      } else if (call.is(3, "module")) {
        List<CommandGroup> groups =
            table.modules().stream()
                .filter(module -> module.name().equals(call.excerpt(4)))
                .flatMap(module -> module.groups().stream())
                .toList();
        return registered -> groups.contains(registered.group());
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
    if (found == null || (found.command().needsSubcommand() && request.size() > 1)) {
      throw new CommandException("ERR Invalid command specified");
    }
    List<KeySpec> specs = found.command().keySpecs().stream().filter(KeySpec::namesKeys).toList();
    refuseIf(specs.isEmpty(), "The command has no key arguments");
    refuseIf(
        !found.command().accepts(request.size()),
        "Invalid number of arguments specified for command");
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
    refuseIf(lacksKeys && !mayHaveNone, "Invalid arguments specified for command");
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
