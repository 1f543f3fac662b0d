package io.roostkv.server.acl.commands;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.ALL_NODES;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.acl.AclException;
import io.roostkv.server.acl.AclLog;
import io.roostkv.server.acl.Denial;
import io.roostkv.server.acl.Permissions;
import io.roostkv.server.acl.Selector;
import io.roostkv.server.acl.User;
import io.roostkv.server.acl.Users;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.Revocation;
import io.roostkv.server.command.SetupChanges;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.AclFile;
import io.roostkv.server.config.Config;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import java.io.IOException;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Managing users. */
public record AclCommands(
    Config config,
    CommandTable commands,
    AccessControl access,
    Revocation revocation,
    SetupChanges setup) {

  private static final int MAX_REQUEST_BYTES = 1 << 20;
  private static final int DEFAULT_LOG_ENTRIES = 10;
  private static final int DEFAULT_PASSWORD_BITS = 256;
  private static final int MAX_PASSWORD_BITS = 4096;

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.container(
            "ACL",
            "Works with users.",
            admin("SETUSER name [rule ...]", "Creates or changes a user.")
                .secrets((request, argument) -> argument > 1)
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::setuser),
            admin("GETUSER name", "Describes a user.").handledBy(this::getuser),
            admin("DELUSER name [name ...]", "Deletes users, and closes their connections.")
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::deluser),
            admin("LIST", "Returns every user's rules.")
                .handledBy(call -> call.reply().texts(users(User::toString))),
            admin("USERS", "Returns the users' names.")
                .handledBy(call -> call.reply().texts(users(User::name))),
            admin("LOAD", "Replaces the users with those of the aclfile.").handledBy(this::load),
            admin("SAVE", "Writes the users to the aclfile.")
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::save),
            admin("LOG [count|RESET]", "Returns or forgets the latest denials.")
                .handledBy(this::log),
            admin("DRYRUN name command [argument ...]", "Tells whether a user may run a command.")
                .secrets((request, argument) -> argument > 3)
                .handledBy(this::dryrun),
            open("WHOAMI", "Returns this connection's user.")
                .handledBy(call -> call.reply().bulk(call.session().user().name())),
            open("CAT [category]", "Returns the categories, or the commands of one.")
                .handledBy(this::cat),
            open("GENPASS [bits]", "Returns a random password.").handledBy(AclCommands::genpass)));
  }

  private static Command.Builder open(String usage, String summary) {
    return Command.of("ACL " + usage, summary).flags(NOSCRIPT, LOADING, STALE);
  }

  private static Command.Builder admin(String usage, String summary) {
    return open(usage, summary).flags(ADMIN);
  }

  private List<String> users(Function<User, String> describe) {
    return access.users().all().stream().map(describe).toList();
  }

  private void setuser(Call call) {
    refuseIf(
        call.request().bytesToCopy() > MAX_REQUEST_BYTES,
        "ACL SETUSER is limited to " + MAX_REQUEST_BYTES + " bytes");
    change(
        call,
        () -> {
          try {
            access.users().set(word(call, 2), wordsFrom(call, 3));
          } catch (AclException e) {
            throw new CommandException("ERR " + e.getMessage());
          }
          return ReplyWriter::ok;
        });
  }

  private void change(Call call, Supplier<Consumer<ReplyWriter>> change) {
    setup.run(call, SetupChanges.Kind.USER, change);
    revocation.closeRevoked(call.session());
  }

  private void getuser(Call call) {
    ReplyWriter reply = call.reply();
    Permissions permissions =
        access.users().named(word(call, 2)).map(User::permissions).orElse(null);
    if (permissions == null) {
      reply.nil();
      return;
    }
    List<Selector> selectors = permissions.selectors();
    reply.map(6);
    reply.field("flags").set(permissions.flags().size());
    permissions.flags().forEach(reply::bulk);
    reply.field("passwords").texts(permissions.passwords());
    describe(reply, selectors.get(0));
    reply.field("selectors").array(selectors.size() - 1L);
    for (Selector selector : selectors.subList(1, selectors.size())) {
      reply.map(3);
      describe(reply, selector);
    }
  }

  private static void describe(ReplyWriter reply, Selector selector) {
    reply.field("commands").bulk(selector.commands());
    reply.field("keys").bulk(selector.keys());
    reply.field("channels").bulk(selector.channels());
  }

  private void deluser(Call call) {
    List<String> names = wordsFrom(call, 2);
    refuseIf(names.contains(Users.DEFAULT), "The 'default' user cannot be removed");
    change(
        call,
        () -> {
          long deleted = names.stream().filter(access.users()::delete).count();
          return reply -> reply.integer(deleted);
        });
  }

  private void load(Call call) {
    file();
    change(
        call,
        () -> {
          try {
            access.load();
          } catch (IllegalArgumentException e) {
            throw new CommandException(
                "ERR "
                    + e.getMessage()
                    + ". WARNING: ACL errors detected, no change to the previously active ACL rules was performed");
          }
          setup.matchesFile(SetupChanges.Kind.USER);
          return ReplyWriter::ok;
        });
  }

  private void save(Call call) {
    try {
      synchronized (access.users()) {
        AclFile.write(file(), users(User::toString));
        setup.matchesFile(SetupChanges.Kind.USER);
      }
    } catch (IOException e) {
      throw new CommandException("ERR There was an error trying to save the ACLs: " + e);
    }
    call.reply().ok();
  }

  private Path file() {
    return config
        .fileIn(AccessSettings.ACLFILE)
        .orElseThrow(
            () ->
                new CommandException(
                    "ERR This Redis instance is not configured to use an ACL file. Set aclfile, or keep the users in the configuration file with CONFIG REWRITE."));
  }

  private void log(Call call) {
    AclLog log = access.log();
    ReplyWriter reply = call.reply();
    CommandException.checkSubcommandSize(call, 3);
    if (call.size() == 3 && call.is(2, "reset")) {
      log.clear();
      reply.ok();
      return;
    }
    List<AclLog.Entry> entries =
        log.entries().stream()
            .limit(call.size() == 3 ? Math.max(0, call.integer(2)) : DEFAULT_LOG_ENTRIES)
            .toList();
    reply.array(entries.size());
    for (AclLog.Entry entry : entries) {
      reply.map(10);
      reply.field("count").integer(entry.count());
      reply.field("reason").bulk(entry.event().reason());
      reply.field("context").bulk(entry.event().context());
      reply.field("object").bulk(entry.event().object());
      reply.field("username").bulk(entry.event().username());
      reply.field("age-seconds").decimal((double) (call.nowMillis() - entry.millis()) / 1000);
      reply.field("client-info").bulk(entry.client());
      reply.field("entry-id").integer(entry.id());
      reply.field("timestamp-created").integer(entry.createdMillis());
      reply.field("timestamp-last-updated").integer(entry.millis());
    }
  }

  private void dryrun(Call call) {
    User user =
        access
            .users()
            .named(word(call, 2))
            .orElseThrow(
                () -> new CommandException("ERR User '" + call.excerpt(2) + "' not found"));
    Request request = Request.of(call.argumentsFrom(3));
    RegisteredCommand found = commands.find(request);
    if (found == null || (found.command().needsSubcommand() && request.size() > 1)) {
      throw new CommandException("ERR Command '" + call.excerpt(3) + "' not found");
    }
    if (!found.command().accepts(request.size())) {
      throw CommandException.wrongArity(found.command());
    }
    Denial denial = access.check(user, request).orElse(null);
    if (denial == null) {
      call.reply().ok();
      return;
    }
    String verb = denial.reason() == Denial.Reason.COMMAND ? "run" : "access";
    String kind = denial.reason().name().toLowerCase(Locale.ROOT);
    String object = access.objectOf(denial, request);
    call.reply()
        .bulk(
            "User "
                + user.name()
                + " has no permissions to "
                + verb
                + " the '"
                + object
                + "' "
                + kind);
  }

  private void cat(Call call) {
    CommandException.checkSubcommandSize(call, 3);
    if (call.size() == 2) {
      call.reply().texts(categories().map(AclCategory::name).toList());
      return;
    }
    AclCategory category =
        categories()
            .filter(each -> call.is(2, each.name()))
            .findFirst()
            .orElseThrow(
                () -> new CommandException("ERR Unknown category '" + call.excerpt(2) + "'"));
    call.reply()
        .texts(
            commands.all().stream()
                .filter(each -> each.categories().contains(category))
                .map(each -> each.command().name())
                .toList());
  }

  private static void genpass(Call call) {
    CommandException.checkSubcommandSize(call, 3);
    long bits = call.size() == 3 ? call.integer(2) : DEFAULT_PASSWORD_BITS;
    refuseIf(
        bits <= 0 || bits > MAX_PASSWORD_BITS,
        "ACL GENPASS argument must be the number of bits for the output password, a positive number up to "
            + MAX_PASSWORD_BITS);
    byte[] random = new byte[MAX_PASSWORD_BITS / Byte.SIZE];
    new SecureRandom().nextBytes(random);
    call.reply().bulk(HexFormat.of().formatHex(random).substring(0, (int) (bits + 3) / 4));
  }

  private static String word(Call call, int argument) {
    return new String(call.bytes(argument), ISO_8859_1);
  }

  private static List<String> wordsFrom(Call call, int first) {
    return IntStream.range(first, call.size()).mapToObj(i -> word(call, i)).toList();
  }

  private Stream<AclCategory> categories() {
    return commands.all().stream()
        .flatMap(command -> command.categories().stream())
        .distinct()
        .sorted(AclCategory.ORDER);
  }
}
