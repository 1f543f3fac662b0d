package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.ADMIN;
import static io.roostkv.server.command.Command.Flag.FAST;
import static io.roostkv.server.command.Command.Flag.READONLY;
import static io.roostkv.server.command.Command.Flag.WRITE;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.CommandTable.Listing;
import io.roostkv.server.resp.ReplyWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** COMMAND, which describes the commands from their declarations. */
final class IntrospectionCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "server",
          Command.named("COMMAND", "Describes every command.")
              .arityAtLeast(1)
              .subcommands(
                  Command.named("COMMAND|COUNT", "Counts the commands.")
                      .arity(2)
                      .handledBy(call -> call.reply().integer(table(call).topLevel().size())),
                  Command.named("COMMAND|LIST", "Returns the commands' names.")
                      .arityAtLeast(2)
                      .handledBy(IntrospectionCommands::list),
                  Command.named("COMMAND|INFO", "Describes some commands, or all.")
                      .arityAtLeast(2)
                      .handledBy(IntrospectionCommands::info),
                  Command.named("COMMAND|DOCS", "Documents some commands, or all.")
                      .arityAtLeast(2)
                      .handledBy(IntrospectionCommands::docs),
                  Command.named("COMMAND|GETKEYS", "Returns the keys in a command.")
                      .arityAtLeast(4)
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
        Predicate<String> matches = Glob.forNames(call.request().copy(4));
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
    Command.Keys keys = listing.command().keys();
    if (keys.first() == 0) {
      throw new CommandException("ERR The command has no key arguments");
    }
    if (!listing.command().accepts(call.size() - 2)) {
      throw new CommandException("ERR Invalid number of arguments specified for command");
    }
    int end = keys.end(call.size() - 2);
    call.reply()
        .bulks(
            IntStream.iterate(keys.first(), i -> i < end, i -> i + keys.step())
                .mapToObj(i -> call.request().copy(2 + i))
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
    reply.integer(command.arity());
    statuses(
        reply, command.flags().stream().map(flag -> flag.name().toLowerCase(Locale.ROOT)).toList());
    reply.integer(command.keys().first());
    reply.integer(command.keys().last());
    reply.integer(command.keys().step());
    statuses(reply, categories(listing));
    reply.set(0); // Tips, which are for cluster clients.
    keySpecifications(reply, command);
    reply.array(listing.subcommands().size());
    listing.subcommands().forEach(subcommand -> describe(reply, subcommand));
  }

  private static void keySpecifications(ReplyWriter reply, Command command) {
    Command.Keys keys = command.keys();
    reply.set(keys.first() == 0 ? 0 : 1);
    if (keys.first() == 0) {
      return;
    }
    reply.map(3);
    statuses(reply.field("flags"), List.of(command.flags().contains(WRITE) ? "RW" : "RO"));
    reply.field("begin_search").map(2);
    reply.field("type").bulk("index");
    reply.field("spec").map(1);
    reply.field("index").integer(keys.first());
    reply.field("find_keys").map(2);
    reply.field("type").bulk("range");
    reply.field("spec").map(3);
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
      reply.field(listing.command().name()).map(listing.subcommands().isEmpty() ? 2 : 3);
      reply.field("summary").bulk(listing.command().summary());

      reply.field("group").bulk(listing.group());
      if (!listing.subcommands().isEmpty()) {
        document(reply.field("subcommands"), listing.subcommands());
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
