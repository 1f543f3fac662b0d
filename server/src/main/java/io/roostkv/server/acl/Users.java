package io.roostkv.server.acl;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A server's users. Thread-safe. Names and rules are bytes, one to a character. */
public final class Users {
  public static final String DEFAULT = "default";

  private static final int MAX_USERS = 100_000;
  private static final int MAX_RULE_BYTES = 64 << 10;
  private static final List<String> EVERYTHING = List.of("on", "nopass", "~*", "&*", "+@all");
  private static final Pattern WORD = Pattern.compile("[^\\s\\x00]*");

  private final CommandIndex commands;
  private final Map<String, User> byName = new ConcurrentSkipListMap<>();
  private final User defaultUser;
  private final User system;
  private volatile boolean grantsAllChannels;

  public Users(CommandIndex commands) {
    this.commands = commands;
    system = new User("(superuser)", apply(Permissions.empty(false), EVERYTHING));
    defaultUser = new User(DEFAULT, system.permissions());
    byName.put(DEFAULT, defaultUser);
  }

  /** The user of a connection that has not sent AUTH. */
  public User defaultUser() {
    return defaultUser;
  }

  /** The user that runs the commands of the AOF and of a primary. ACL rules cannot change it. */
  public User system() {
    return system;
  }

  /** Whether a connection may work without AUTH. */
  public boolean isOpen() {
    Permissions permissions = defaultUser.permissions();
    return permissions.enabled() && !permissions.needsPassword();
  }

  /** Every user, sorted by name. */
  public List<User> all() {
    return List.copyOf(byName.values());
  }

  public Optional<User> named(String name) {
    return Optional.ofNullable(byName.get(name));
  }

  /** Whether this user has not been deleted. A newer user of the same name does not count. */
  public boolean exists(User user) {
    return user == system || byName.get(user.name()) == user;
  }

  public Optional<User> authenticate(String name, byte[] password) {
    return named(name).filter(user -> user.permissions().admits(password));
  }

  /** Whether new users and selectors start with every channel. */
  public void setGrantsAllChannels(boolean grants) {
    grantsAllChannels = grants;
  }

  /** Does what {@code requirepass} says. */
  public void setDefaultPassword(byte[] password) {
    set(
        DEFAULT,
        password.length == 0
            ? List.of("nopass")
            : List.of("resetpass", ">" + new String(password, ISO_8859_1)));
  }

  /**
   * Creates or changes a user. If a rule is wrong, nothing changes.
   *
   * @throws AclException if a rule is wrong
   */
  public synchronized void set(String name, List<String> rules) {
    checkName(name, byName.containsKey(name) ? 0 : byName.size());
    Permissions empty = Permissions.empty(grantsAllChannels);
    put(name, apply(named(name).map(User::permissions).orElse(empty), rules));
  }

  /** Deletes a user other than the default one, and tells whether it existed. */
  public synchronized boolean delete(String name) {
    assert !name.equals(DEFAULT);
    return byName.remove(name) != null;
  }

  /**
   * Gives a user exactly these rules, or with null deletes it.
   *
   * @throws AclException if a rule is wrong
   */
  public synchronized void replace(String name, @Nullable List<String> rules) {
    if (rules == null) {
      delete(name);
    } else {
      put(name, apply(Permissions.empty(false), rules, Users::forLog));
    }
  }

  /** Whether the text of a user's rules gives the same rules when it is read. */
  public boolean readsBack(String rules) {
    try {
      return apply(Permissions.empty(false), List.of(rules.split(" ", -1)))
          .toString()
          .equals(rules);
    } catch (AclException e) {
      return false;
    }
  }

  /**
   * Replaces all users with those of some lines like {@code user NAME RULE ...}, or changes
   * nothing. Without a line, the default user may do anything, and has {@code defaultPassword}.
   *
   * @param lines the words of each line, by its place
   * @throws AclException naming the line that is wrong
   */
  public synchronized void replaceAll(Map<String, List<String>> lines, byte[] defaultPassword) {
    var next = new HashMap<String, Permissions>();
    lines.forEach(
        (place, words) -> {
          try {
            if (words.size() < 2 || !words.get(0).equalsIgnoreCase("user")) {
              throw new AclException(
                  "A line should start with user keyword followed by the username");
            }
            checkName(words.get(1), next.size());
            Permissions empty = Permissions.empty(grantsAllChannels);
            List<String> rules = words.subList(2, words.size());
            if (next.put(words.get(1), apply(empty, rules, Users::forLog)) != null) {
              throw new AclException("Duplicate user '" + words.get(1) + "' found");
            }
          } catch (AclException e) {
            throw new AclException(place + ": " + e.getMessage());
          }
        });
    next.putIfAbsent(DEFAULT, everythingWith(defaultPassword));
    become(next);
  }

  /** Gives an action that undoes all later changes. */
  public synchronized Runnable checkpoint() {
    Map<String, Permissions> then =
        all().stream().collect(Collectors.toMap(User::name, User::permissions));
    return () -> become(then);
  }

  /** Whether it is the default user, and may do anything with this password. */
  public boolean isImplied(User user, byte[] password) {
    return user == defaultUser
        && defaultUser.permissions().toString().equals(everythingWith(password).toString());
  }

  private Permissions everythingWith(byte[] password) {
    return password.length == 0
        ? system.permissions()
        : apply(system.permissions(), List.of(">" + new String(password, ISO_8859_1)));
  }

  /** Whether a text has no white space or NUL, and so can be one word in a line of rules. */
  static boolean isWord(String text) {
    return WORD.matcher(text).matches();
  }

  private synchronized void become(Map<String, Permissions> users) {
    byName.keySet().retainAll(users.keySet());
    users.forEach(this::put);
  }

  private void put(String name, Permissions permissions) {
    byName.computeIfAbsent(name, any -> new User(name, permissions)).setPermissions(permissions);
  }

  private Permissions apply(Permissions permissions, List<String> words) {
    return apply(permissions, words, Users::withoutPassword);
  }

  /** {@code shown} gives what an error may quote of a rule. */
  private Permissions apply(
      Permissions permissions, List<String> words, UnaryOperator<String> shown) {
    for (Iterator<String> rest = words.iterator(); rest.hasNext(); ) {
      String rule = nextRule(rest, shown);
      try {
        permissions = permissions.with(rule, commands, grantsAllChannels);
      } catch (AclException e) {
        throw new AclException(
            "Error in ACL SETUSER modifier '" + shown.apply(rule) + "': " + e.getMessage());
      }
    }
    return permissions;
  }

  /** Takes the next rule. A selector in parentheses may span several words, which are joined. */
  private static String nextRule(Iterator<String> words, UnaryOperator<String> shown) {
    var rule = new StringBuilder(words.next());
    while (rule.length() <= MAX_RULE_BYTES
        && rule.indexOf("(") == 0
        && rule.charAt(rule.length() - 1) != ')') {
      if (!words.hasNext()) {
        throw new AclException(
            "Unmatched parenthesis in acl selector starting at '"
                + shown.apply(rule.toString().split(" ", 2)[0])
                + "'.");
      }
      rule.append(' ').append(words.next());
    }
    if (rule.length() > MAX_RULE_BYTES) {
      throw new AclException("A rule is limited to " + MAX_RULE_BYTES + " bytes");
    }
    return rule.toString();
  }

  /**
   * An error in a file reaches the log. A rule that Roost does not know may be a password that
   * lacks its {@code >}, or the second half of one, so only rules about commands are quoted.
   */
  private static String forLog(String rule) {
    return rule.matches("[+-]@?[a-zA-Z.|_-]+") ? rule : "...";
  }

  private static String withoutPassword(String rule) {
    return rule.replaceFirst("(?s)(^|[( ])([<>#!]).*", "$1$2...");
  }

  private static void checkName(String name, int others) {
    if (name.isEmpty() || !isWord(name)) {
      throw new AclException("Usernames can't contain spaces or null characters");
    }
    if (others >= MAX_USERS) {
      throw new AclException("A server is limited to " + MAX_USERS + " users");
    }
  }
}
