package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.ADMIN;
import static io.roostkv.server.command.Command.Flag.FAST;
import static io.roostkv.server.command.Command.Flag.LOADING;
import static io.roostkv.server.command.Command.Flag.READONLY;
import static io.roostkv.server.command.Command.Flag.WRITE;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.CommandTable.Listing;
import io.roostkv.server.command.Glob;
import io.roostkv.server.command.Signature;
import io.roostkv.server.resp.ReplyWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** COMMAND, which describes the commands from their declarations. */
final class IntrospectionCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "server",
          Command.of("COMMAND [subcommand ...]", "Describes every command.")
              .flags(LOADING)
              .subcommands(
                  Command.of("COMMAND COUNT", "Counts the commands.")
                      .flags(LOADING)
                      .handledBy(call -> call.reply().integer(table(call).topLevel().size())),
                  Command.of(
                          "COMMAND LIST [FILTERBY MODULE name|ACLCAT category|PATTERN pattern]",
                          "Returns the commands' names.")
                      .flags(LOADING)
                      .handledBy(IntrospectionCommands::list),
                  Command.of("COMMAND INFO [command ...]", "Describes some commands, or all.")
                      .flags(LOADING)
                      .handledBy(IntrospectionCommands::info),
                  Command.of("COMMAND DOCS [command ...]", "Documents some commands, or all.")
                      .flags(LOADING)
                      .handledBy(IntrospectionCommands::docs),
                  Command.of(
                          "COMMAND GETKEYS command argument [argument ...]",
                          "Returns the keys in a command.")
                      .flags(LOADING)
                      .handledBy(IntrospectionCommands::getkeys))
              .handledBy(IntrospectionCommands::info));

  private IntrospectionCommands() {}

  private static void list(Call call) {
    Predicate<Listing> wanted = call.size() == 2 ? listing -> true : filter(call);
    call.reply()
        .bulks(
            table(call).all().stream()
                .filter(wanted)
                .map(listing -> listing.command().name().getBytes(US_ASCII))
                .toList());
  }

  private static Predicate<Listing> filter(Call call) {
    if (call.size() == 5 && call.is(2, "filterby")) {
      if (call.is(3, "pattern")) {
        Predicate<String> matches = Glob.forNames(call.bytes(4));
        return listing -> matches.test(listing.command().name());
      } else if (call.is(3, "aclcat")) {
        String category = "@" + call.excerpt(4).toLowerCase(Locale.ROOT);
        return listing -> categories(listing).contains(category);
      } else if (call.is(3, "module")) {
        return listing -> false;
      }
    }
    throw CommandException.syntax();
  }

  private static void info(Call call) {
    List<@Nullable Listing> asked = asked(call);
    call.reply().array(asked.size());
    for (Listing listing : asked) {
      if (listing == null) {
        call.reply().nil();
      } else {
        describe(call.reply(), listing);
      }
    }
  }

  private static void docs(Call call) {
    document(call.reply(), asked(call).stream().filter(Objects::nonNull).toList());
  }

  private static void getkeys(Call call) {
    Listing listing = table(call).find(call.request(), 2);
    if (listing == null) {
      throw new CommandException("ERR Invalid command specified");
    }
    Signature.Keys keys = listing.command().signature().keys();
    if (keys.first() == 0) {
      throw new CommandException("ERR The command has no key arguments");
    }
    if (!listing.command().accepts(call.size() - 2)) {
      throw new CommandException("ERR Invalid number of arguments specified for command");
    }
    int end = keys.end(call.request(), 2);
    if (end == 0) {
      throw new CommandException("ERR Invalid arguments specified for command");
    }
    call.reply()
        .bulks(
            IntStream.iterate(keys.first(), i -> i < end, i -> i + keys.step())
                .mapToObj(i -> call.bytes(2 + i))
                .toList());
  }

  private static List<@Nullable Listing> asked(Call call) {
    List<@Nullable Listing> asked = new ArrayList<>();
    if (call.size() <= 2) {
      asked.addAll(table(call).topLevel());
    }
    for (int i = 2; i < call.size(); i++) {
      asked.add(table(call).named(call.excerpt(i)));
    }
    return asked;
  }

  private static void describe(ReplyWriter reply, Listing listing) {
    Command command = listing.command();
    reply.array(10);
    reply.bulk(command.name());
    reply.integer(command.signature().arity());
    Signature.Keys keys = command.signature().keys();
    statuses(
        reply,
        Stream.concat(
                command.flags().stream().map(flag -> flag.name().toLowerCase(Locale.ROOT)),
                keys.counted() ? Stream.of("movablekeys") : Stream.empty())
            .toList());
    IntStream.of(keys.first(), keys.last(), keys.step())
        .forEach(position -> reply.integer(keys.counted() ? 0 : position));
    statuses(reply, categories(listing));
    reply.set(0); // Tips, which are for cluster clients.
    keySpecifications(reply, command);
    reply.array(listing.subcommands().size());
    listing.subcommands().forEach(subcommand -> describe(reply, subcommand));
  }

  private static void keySpecifications(ReplyWriter reply, Command command) {
    Signature.Keys keys = command.signature().keys();
    reply.set(keys.first() == 0 ? 0 : 1);
    if (keys.first() == 0) {
      return;
    }
    reply.map(3);
    statuses(reply.field("flags"), List.of(command.flags().contains(WRITE) ? "RW" : "RO"));
    reply.field("begin_search").map(2);
    reply.field("type").bulk("index");
    reply.field("spec").map(1);
    reply.field("index").integer(keys.first() - (keys.counted() ? 1 : 0));
    reply.field("find_keys").map(2);
    reply.field("type").bulk(keys.counted() ? "keynum" : "range");
    reply.field("spec").map(3);
    if (keys.counted()) {
      reply.field("keynumidx").integer(0);
      reply.field("firstkey").integer(1);
      reply.field("keystep").integer(keys.step());
      return;
    }
    reply.field("lastkey").integer(keys.last() < 0 ? keys.last() : keys.last() - keys.first());
    reply.field("keystep").integer(keys.step());
    reply.field("limit").integer(0);
  }

  private static List<String> categories(Listing listing) {
    Set<Command.Flag> flags = listing.command().flags();
    List<String> categories = new ArrayList<>();
    if (flags.contains(READONLY) || flags.contains(WRITE)) {
      categories.add(flags.contains(WRITE) ? "@write" : "@read");
    }
    if (!listing.group().equals("server")) {
      categories.add(listing.group().equals("generic") ? "@keyspace" : "@" + listing.group());
    }
    if (flags.contains(ADMIN)) {
      categories.add("@admin");
    }
    categories.add(flags.contains(FAST) ? "@fast" : "@slow");
    return categories;
  }

  private static void document(ReplyWriter reply, List<Listing> listings) {
    reply.map(listings.size());
    for (Listing listing : listings) {
      reply.field(listing.command().name()).map(3);
      reply.field("summary").bulk(listing.command().summary());

      reply.field("group").bulk(listing.group());
      if (listing.subcommands().isEmpty()) {
        documentArguments(reply.field("arguments"), listing.command().signature().arguments());
      } else {
        document(reply.field("subcommands"), listing.subcommands());
      }
    }
  }

  /** A bracketed group is one optional argument, which is enough for a shell's hints. */
  private static void documentArguments(ReplyWriter reply, List<String> arguments) {
    reply.array(arguments.size());
    for (String argument : arguments) {
      boolean optional = argument.startsWith("[");
      reply.map(optional ? 3 : 2);
      reply.field("name").bulk(optional ? argument.substring(1, argument.length() - 1) : argument);
      reply.field("type").bulk(argument.equals("key") ? "key" : "string");
      if (optional) {
        statuses(reply.field("flags"), List.of("optional"));
      }
    }
  }

  private static void statuses(ReplyWriter reply, List<String> words) {
    reply.set(words.size());
    words.forEach(reply::status);
  }

  private static CommandTable table(Call call) {
    return call.server().commands();
  }
}
