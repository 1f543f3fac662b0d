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
import io.roostkv.server.command.Flag;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.session.ClientDescription;
import io.roostkv.server.session.ClientPause;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.tracking.TrackingTable;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Naming, listing and closing connections. */
public record ClientCommands(
    Config config,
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
                admin(
                        "LIST " + ClientFilter.USAGE,
                        "Describes the connections that pass some filters.")
                    .tips(NONDETERMINISTIC_OUTPUT)
                    .handledBy(this::list),
                admin(
                        "KILL address|filter " + ClientFilter.USAGE,
                        "Closes the connection with an address, or those that pass some filters.")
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
                    .handledBy(ClientCommands::noEvict),
                subcommand(
                        "NO-TOUCH ON|OFF",
                        "Keeps this connection's commands, except TOUCH, from counting as uses of keys.")
                    .handledBy(ClientCommands::noTouch),
                subcommand(
                        "CAPA capability [capability ...]",
                        "Declares what this client understands. With REDIRECT, a replica sends it to the primary.")
                    .flags(Flag.ALLOW_BUSY)
                    .handledBy(ClientCommands::capa))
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

  private static void noTouch(Call call) {
    call.session().setTouchesKeys(call.isSecondOf(2, "on", "off"));
    call.reply().ok();
  }

  /** Unknown capabilities are ignored, so that a newer client can name all of its own. */
  private static void capa(Call call) {
    if (call.namesFrom(2).contains("redirect")) {
      call.session().followRedirects();
    }
    call.reply().ok();
  }

  private void list(Call call) {
    Predicate<Session> wanted = ClientFilter.forList(call, users, config.get(Settings.DATABASES));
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
      Predicate<Session> chosen = ClientFilter.forKill(call, users, config.get(Settings.DATABASES));
      call.reply().integer(clients.killAll(call.session(), chosen));
    } else if (clients.killAll(
            call.session(), session -> session.channel().remoteName().equals(call.excerpt(2)))
        > 0) {
      call.reply().ok();
    } else {
      throw new CommandException("ERR No such client");
    }
  }
}
