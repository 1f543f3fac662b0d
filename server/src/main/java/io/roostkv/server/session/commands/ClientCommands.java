package io.roostkv.server.session.commands;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.ALL_NODES;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.acl.Users;
import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.blocking.Waiter;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.session.ClientDescription;
import io.roostkv.server.session.ClientPause;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.tracking.TrackingTable;
import java.util.HashMap;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Naming, listing and closing connections. */
public record ClientCommands(
    Clients clients,
    Users users,
    ClientPause pause,
    BlockedClients blockedClients,
    TrackingTable tracking) {

  private static final int MAX_LABEL_BYTES = 4096;

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.CONNECTION,
        Command.container("CLIENT", "Works with connections.")
            .subcommands(
                subcommand("ID", "Returns this connection's number.")
                    .handledBy(call -> call.reply().integer(call.session().id())),
                subcommand("SETNAME name", "Names this connection.")
                    .tips(ALL_NODES, ALL_SUCCEEDED)
                    .handledBy(ClientCommands::setname),
                subcommand("GETNAME", "Returns this connection's name.")
                    .handledBy(ClientCommands::getname),
                subcommand(
                        "SETINFO LIB-NAME|LIB-VER value",
                        "Notes which library this connection comes from.")
                    .tips(ALL_NODES, ALL_SUCCEEDED)
                    .handledBy(ClientCommands::setinfo),
                subcommand("INFO", "Describes this connection.")
                    .tips(NONDETERMINISTIC_OUTPUT)
                    .handledBy(call -> call.reply().verbatim(ClientDescription.of(call.session()))),
                admin("LIST [TYPE type] [ID id ...]", "Describes the connections.")
                    .tips(NONDETERMINISTIC_OUTPUT)
                    .handledBy(this::list),
                admin(
                        "KILL address|filter [value ...]",
                        "Closes connections, by ID, TYPE, ADDR, LADDR, USER and SKIPME.")
                    .handledBy(this::kill),
                admin("UNBLOCK id [TIMEOUT|ERROR]", "Ends a connection's blocking command.")
                    .handledBy(this::unblock),
                subcommand(
                        "REPLY ON|OFF|SKIP",
                        "Turns this connection's replies off or on, or skips the next.")
                    .handledBy(ClientCommands::reply),
                admin(
                        "PAUSE timeout [WRITE|ALL]",
                        "Holds back all commands, or writes, for some milliseconds.")
                    .handledBy(this::pause),
                admin("UNPAUSE", "Ends a pause.").handledBy(this::unpause),
                admin("NO-EVICT ON|OFF", "Exempts this connection from maxmemory-clients.")
                    .handledBy(ClientCommands::noEvict))
            .subcommands(TrackingCommands.subcommands(clients, tracking))
            .withoutHandler());
  }

  static Command.Builder subcommand(String usage, String summary) {
    return Command.of("CLIENT " + usage, summary).flags(NOSCRIPT, LOADING, STALE);
  }

  private static Command.Builder admin(String usage, String summary) {
    return subcommand(usage, summary).flags(ADMIN);
  }

  /** An argument that will stand in a line of CLIENT LIST. */
  static String label(Call call, int argument, String what) {
    refuseIf(
        call.request().length(argument) > MAX_LABEL_BYTES,
        what + " cannot be over " + MAX_LABEL_BYTES + " bytes.");
    var label = new String(call.bytes(argument), ISO_8859_1);
    refuseIf(
        !label.matches("[!-~]*"), what + " cannot contain spaces, newlines or special characters.");
    return label;
  }

  private static void setname(Call call) {
    call.session().info().setName(label(call, 2, "Client names"));
    call.reply().ok();
  }

  private static void getname(Call call) {
    String name = call.session().info().name();
    call.reply().bulkOrNil(name.isEmpty() ? null : name.getBytes(ISO_8859_1));
  }

  private static void setinfo(Call call) {
    if (call.is(2, "lib-name")) {
      call.session().info().setLibraryName(label(call, 3, call.excerpt(2)));
    } else if (call.is(2, "lib-ver")) {
      call.session().info().setLibraryVersion(label(call, 3, call.excerpt(2)));
    } else {
      throw new CommandException("ERR Unrecognized option '" + call.excerpt(2) + "'");
    }
    call.reply().ok();
  }

  private static void reply(Call call) {
    Session session = call.session();
    // Silence inside EXEC would leave its array short of elements.
    refuseIf(
        call.isNested() && !call.is(2, "on"),
        "CLIENT REPLY can only be turned ON inside a transaction");
    if (call.is(2, "on")) {
      session.setReplyMode(Session.ReplyMode.ON);
      if (!call.isNested()) {
        call.reply().setSilent(false);
      }
      call.reply().ok();
    } else if (call.isSecondOf(2, "skip", "off")) {
      session.setReplyMode(Session.ReplyMode.OFF);
    } else if (session.replyMode() != Session.ReplyMode.OFF) {
      session.setReplyMode(Session.ReplyMode.SKIP);
    }
  }

  private void pause(Call call) {
    CommandException.checkSubcommandSize(call, 4);
    boolean all = call.size() == 3 || call.is(3, "all");
    refuseIf(!all && !call.is(3, "write"), "CLIENT PAUSE mode must be WRITE or ALL");
    long millis = call.integer(2, Long.MIN_VALUE, "ERR timeout is not an integer or out of range");
    refuseIf(millis < 0, "timeout is negative");
    call.session().suspension().withholdRepliesUntil(pause.start(all, millis));
    call.reply().ok();
  }

  private void unpause(Call call) {
    pause.end();
    call.reply().ok();
  }

  private static void noEvict(Call call) {
    call.session().setEvictable(call.isSecondOf(2, "on", "off"));
    call.reply().ok();
  }

  private void list(Call call) {
    Predicate<Session> wanted = session -> true;
    if (call.size() == 4 && call.is(2, "type")) {
      wanted = ofType(call, 3);
    } else if (call.size() > 3 && call.is(2, "id")) {
      Set<Long> ids =
          IntStream.range(3, call.size())
              .mapToObj(i -> call.integer(i, Long.MIN_VALUE, "ERR Invalid client ID"))
              .collect(Collectors.toSet());
      wanted = session -> ids.contains(session.id());
    } else if (call.size() != 2) {
      throw CommandException.syntax();
    }
    Stream<String> lines = clients.all().stream().filter(wanted).map(ClientDescription::of);
    call.reply().verbatim(lines.collect(Collectors.joining()));
  }

  private void unblock(Call call) {
    CommandException.checkSubcommandSize(call, 4);
    boolean fails = call.size() == 4 && call.is(3, "error");
    refuseIf(
        call.size() == 4 && !fails && !call.is(3, "timeout"),
        "CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
    Waiter waiter = blockedClients.of(call.integer(2)).orElse(null);
    String error = "UNBLOCKED client unblocked via CLIENT UNBLOCK";
    call.reply().integer(waiter != null && (fails ? waiter.fail(error) : waiter.timeOut()));
  }

  private void kill(Call call) {
    if (call.size() > 3) {
      call.reply().integer(clients.killAll(call.session(), filters(call)));
    } else if (clients.killAll(
            call.session(), session -> session.channel().remoteName().equals(call.excerpt(2)))
        > 0) {
      call.reply().ok();
    } else {
      throw new CommandException("ERR No such client");
    }
  }

  private Predicate<Session> filters(Call call) {
    var filters = new HashMap<String, Predicate<Session>>();
    filters.put("skipme", session -> session != call.session());
    for (int i = 2; i < call.size(); i += 2) {
      if (i + 1 == call.size()) {
        throw CommandException.syntax();
      }
      String name = call.excerpt(i).toLowerCase(Locale.ROOT);
      filters.put(name, filter(call, name, i + 1));
    }
    return session -> filters.values().stream().allMatch(filter -> filter.test(session));
  }

  private Predicate<Session> filter(Call call, String name, int argument) {
    String value = call.excerpt(argument);
    if (name.equals("user") && users.named(call.quoted(argument)).isEmpty()) {
      throw new CommandException("ERR No such user '" + value + "'");
    } else if (name.equals("skipme") && !value.matches("(?i)yes|no")) {
      throw CommandException.syntax();
    }
    long id =
        name.equals("id") ? call.integer(argument, 1, "ERR client-id should be greater than 0") : 0;
    return switch (name) {
      case "id" -> session -> session.id() == id;
      case "type" -> ofType(call, argument);
      case "addr" -> session -> session.channel().remoteName().equals(value);
      case "laddr" -> session -> session.channel().localName().equals(value);
      case "user" -> session -> session.user().name().equals(call.quoted(argument));
      case "skipme" -> session -> value.equalsIgnoreCase("no") || session != call.session();
      default -> throw CommandException.syntax();
    };
  }

  private static Predicate<Session> ofType(Call call, int argument) {
    String type =
        call.excerpt(argument)
            .toLowerCase(Locale.ROOT)
            .replace("slave", "replica")
            .replace("primary", "master");
    refuseIf(
        !Set.of("normal", "pubsub", "replica", "master").contains(type),
        "Unknown client type '" + call.excerpt(argument) + "'");
    return session -> typeOf(session).equals(type);
  }

  private static String typeOf(Session session) {
    return switch (session.role()) {
      case REPLICA -> "replica";
      case PRIMARY -> "master";
      case CLIENT -> session.subscriber().isSubscribed() ? "pubsub" : "normal";
    };
  }
}
