package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.acl.Access;
import io.roostkv.server.acl.AclLog;
import io.roostkv.server.acl.CommandIndex;
import io.roostkv.server.acl.Denial;
import io.roostkv.server.acl.SingleKeyAccess;
import io.roostkv.server.acl.User;
import io.roostkv.server.acl.Users;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.AclFile;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.SettingText;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.ClientDescription;
import io.roostkv.server.session.Session;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Applies the users' rules to requests and connections. */
public final class AccessControl {

  private final Config config;
  private final CommandTable commands;
  private final InstantSource clock;
  private final Users users;
  private final AclLog log = new AclLog();

  /** Call {@link #load} once the table has all its commands, since rules can name those. */
  public AccessControl(Config config, CommandTable commands, InstantSource clock) {
    this.config = config;
    this.commands = commands;
    this.clock = clock;
    users = new Users(new CommandIndex(CommandTable.MAX_COMMANDS, this::commandEntries));
    config.follow(
        () -> {
          users.setGrantsAllChannels(
              config.get(AccessSettings.ACL_PUBSUB_DEFAULT).equals("allchannels"));
          log.setMaxEntries(config.get(AccessSettings.ACLLOG_MAX_LEN));
        });
    config.onChange(
        AccessSettings.REQUIREPASS,
        password -> users.setDefaultPassword(SettingText.encode(password)));
  }

  public Users users() {
    return users;
  }

  public AclLog log() {
    return log;
  }

  /**
   * Replaces the users with those of {@code aclfile}, or else of the settings.
   *
   * @throws IllegalArgumentException if they are wrong. Nothing has then changed
   */
  public void load() {
    users.replaceAll(
        config.fileIn(AccessSettings.ACLFILE).map(AclFile::read).orElseGet(this::configuredUsers),
        requiredPassword());
  }

  /**
   * Copies the users into the {@code user} setting for CONFIG REWRITE, unless an ACL file holds
   * them. The default user is left out if {@code requirepass} alone describes it, since a line for
   * that user would override later edits of {@code requirepass}.
   */
  public void recordInSettings() {
    if (config.get(AccessSettings.ACLFILE).isEmpty()) {
      config.changeInternally(
          AccessSettings.USER,
          users.all().stream()
              .filter(user -> !users.isImplied(user, requiredPassword()))
              .map(
                  user ->
                      SettingText.decode(
                          (user.name() + " " + user.permissions()).getBytes(ISO_8859_1)))
              .map(line -> AccessSettings.USER.valueOf(List.of(line.split(" ", -1))))
              .collect(Collectors.joining("\n")));
    }
  }

  private List<CommandIndex.Entry> commandEntries() {
    return commands.all().stream()
        .map(each -> new CommandIndex.Entry(each.id(), each.command().name(), each::categories))
        .toList();
  }

  private byte[] requiredPassword() {
    return SettingText.encode(config.get(AccessSettings.REQUIREPASS));
  }

  private Map<String, List<String>> configuredUsers() {
    var lines = new LinkedHashMap<String, List<String>>();
    for (List<String> words : config.get(AccessSettings.USER)) {
      lines.put(
          "user number " + (lines.size() + 1) + " in the settings",
          Stream.concat(Stream.of("user"), words.stream())
              .map(word -> new String(SettingText.encode(word), ISO_8859_1))
              .toList());
    }
    return lines;
  }

  /**
   * Authenticates a session as the named user.
   *
   * @throws CommandException if the password is wrong
   */
  public void logIn(Session session, byte[] name, byte[] password) {
    var username = new String(name, ISO_8859_1);
    Optional<User> user = users.authenticate(username, password);
    user.ifPresent(session::logIn);
    // Check again that the user exists. A concurrent ACL DELUSER, which closes the user's
    // connections, may have passed this one just before it logged in.
    if (user.filter(users::exists).isEmpty()) {
      if (user.isPresent()) {
        session.closeAfterReplies();
      }
      record(
          session,
          "auth",
          Origin.CLIENT,
          "AUTH",
          username.substring(0, Math.min(username.length(), CommandException.EXCERPT_BYTES)));
      throw new CommandException("WRONGPASS invalid username-password pair or user is disabled.");
    }
  }

  /** Why a user may not make a request, whose command is known and has the right arity. */
  public Optional<Denial> check(User user, Request request) {
    if (!user.isRestricted()) {
      return Optional.empty();
    }
    RegisteredCommand registered = requireNonNull(commands.find(request));
    return registered.command().is(Flag.NO_AUTH)
        ? Optional.empty()
        : user.permissions().check(accessOf(registered, request));
  }

  /** Whether a request may also read keys that it does not name. */
  public boolean mayReadAnyKey(User user, Request request) {
    return !user.isRestricted()
        || user.permissions()
            .check(accessOf(requireNonNull(commands.find(request)), request).andEveryKey())
            .isEmpty();
  }

  /** Whether a user may read a key, or with a null name every key, by some command or other. */
  public boolean mayRead(User user, @Nullable ByteString name) {
    return user.permissions()
        .allowsKey(new Access.Key(0, name, /* reads= */ true, /* writes= */ false));
  }

  /** Like {@link #check}, but logs a denial. */
  public Optional<Denial> enforce(Session session, Request request, Origin origin) {
    Optional<Denial> denial = check(session.user(), request);
    denial.ifPresent(
        found ->
            record(
                session,
                found.reason().name(),
                origin,
                objectOf(found, request),
                session.user().name()));
    return denial;
  }

  /** The command, key or channel that has been denied. */
  public String objectOf(Denial denial, Request request) {
    return denial.reason() == Denial.Reason.COMMAND
        ? requireNonNull(commands.find(request)).command().name()
        : request.excerpt(denial.argument(), CommandException.EXCERPT_BYTES);
  }

  private void record(
      Session session, String reason, Origin origin, String object, String username) {
    log.add(
        new AclLog.Event(
            reason.toLowerCase(Locale.ROOT),
            switch (origin) {
              case CLIENT, WAITER -> "toplevel";
              case TRANSACTION -> "multi";
              case SCRIPT -> "lua";
            },
            object,
            username),
        clock.millis(),
        ClientDescription.of(session).strip());
  }

  private static Access accessOf(RegisteredCommand registered, Request request) {
    Command command = registered.command();
    var keys = new ArrayList<Access.Key>();
    command.forEachKey(
        request,
        (flags, argument) ->
            keys.add(
                new Access.Key(
                    argument,
                    new ByteString(request.copy(argument)),
                    flags.contains(KeyFlag.ACCESS),
                    writes(flags))));
    int end =
        command.is(Trait.PUBLISHES)
            ? 2
            : command.is(Trait.SUBSCRIBES) || command.is(Trait.SUBSCRIBES_TO_PATTERNS)
                ? request.size()
                : 1;
    var channels = new ArrayList<Access.Channel>();
    for (int i = 1; i < end; i++) {
      channels.add(
          new Access.Channel(
              i, new ByteString(request.copy(i)), command.is(Trait.SUBSCRIBES_TO_PATTERNS)));
    }
    return new Access(
        registered.id(),
        request.size() > 1
            ? request.excerpt(1, CommandException.EXCERPT_BYTES).toLowerCase(Locale.ROOT)
            : "",
        keys,
        channels);
  }

  /** What a command needs at most, if its only key has these flags. */
  public static SingleKeyAccess accessOf(RegisteredCommand registered, Set<KeyFlag> flags) {
    boolean varies = flags.contains(KeyFlag.VARIABLE_FLAGS);
    return new SingleKeyAccess(
        registered.id(), varies || flags.contains(KeyFlag.ACCESS), varies || writes(flags));
  }

  private static boolean writes(Set<KeyFlag> flags) {
    return flags.contains(KeyFlag.UPDATE)
        || flags.contains(KeyFlag.INSERT)
        || flags.contains(KeyFlag.DELETE);
  }
}
