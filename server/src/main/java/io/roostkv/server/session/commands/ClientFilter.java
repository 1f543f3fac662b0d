package io.roostkv.server.session.commands;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.acl.Users;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.session.ClientDescription;
import io.roostkv.server.session.Session;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * The filters of CLIENT LIST and CLIENT KILL. A connection must pass all of them, and of two with
 * the same name the later counts.
 */
final class ClientFilter {
  static final String USAGE =
      "[ID|NOT-ID id ...] [TYPE|NOT-TYPE NORMAL|MASTER|PRIMARY|REPLICA|SLAVE|PUBSUB] [USER|NOT-USER user]"
          + " [ADDR|NOT-ADDR|LADDR|NOT-LADDR|IP|NOT-IP address] [NAME|NOT-NAME|LIB-NAME|NOT-LIB-NAME|LIB-VER|NOT-LIB-VER name]"
          + " [DB|NOT-DB database] [FLAGS|NOT-FLAGS|CAPA|NOT-CAPA letters] [MAXAGE|IDLE seconds] [SKIPME YES|NO]";

  private static final String NOT = "not-";
  private static final Set<String> NEGATABLE =
      Set.of(
          "id",
          "type",
          "addr",
          "laddr",
          "ip",
          "user",
          "name",
          "lib-name",
          "lib-ver",
          "db",
          "flags",
          "capa");
  private static final Set<String> NOT_NEGATABLE = Set.of("skipme", "maxage", "idle");

  // All that Valkey knows. Those that Roost never shows match no connection.
  private static final String FLAG_LETTERS = "ABEIMNOPRSTUbcdeirtux";
  private static final String CAPABILITY_LETTERS = "r";

  private final Call call;
  private final Users users;
  private final int databases;
  private final boolean kills;
  private int next = 2;

  private ClientFilter(Call call, Users users, int databases, boolean kills) {
    this.call = call;
    this.users = users;
    this.databases = databases;
    this.kills = kills;
  }

  static Predicate<Session> forList(Call call, Users users, int databases) {
    return new ClientFilter(call, users, databases, /* kills= */ false).parse();
  }

  /** This spares the caller, unless it says SKIPME no. */
  static Predicate<Session> forKill(Call call, Users users, int databases) {
    return new ClientFilter(call, users, databases, /* kills= */ true).parse();
  }

  private Predicate<Session> parse() {
    Map<String, Predicate<Session>> filters = new HashMap<>();
    filters.put("skipme", skipsCaller(kills));
    while (next < call.size()) {
      if (next + 1 == call.size() || !isFilterName(next)) {
        throw CommandException.syntax();
      }
      String name = lowerCase(next++);
      boolean negated = name.startsWith(NOT);
      Predicate<Session> filter = filter(negated ? name.substring(NOT.length()) : name, negated);
      filters.put(name, negated ? filter.negate() : filter);
    }
    return session -> filters.values().stream().allMatch(filter -> filter.test(session));
  }

  private Predicate<Session> filter(String name, boolean negated) {
    int value = next++;
    return switch (name) {
      case "id" -> withIds(value);
      case "type" -> ofType(value);
      case "addr" -> equal(value, session -> session.channel().remoteName());
      case "laddr" -> equal(value, session -> session.channel().localName());
      case "ip" -> equal(value, ClientFilter::ipOf);
      case "user" -> ofUser(value);
      case "name" -> equal(value, session -> session.info().name());
      case "lib-name" -> equal(value, session -> session.info().libraryName());
      case "lib-ver" -> equal(value, session -> session.info().libraryVersion());
      case "db" -> inDatabase(value, negated ? "NOT-DB" : "DB");
      case "flags" -> withLetters(value, name, negated, FLAG_LETTERS, ClientDescription::flagsOf);
      case "capa" ->
          withLetters(value, name, negated, CAPABILITY_LETTERS, ClientDescription::capabilitiesOf);
      case "maxage" -> atLeast(value, name, session -> session.info().age());
      case "idle" -> atLeast(value, name, session -> session.info().idleTime());
      case "skipme" -> skipsCaller(call.isSecondOf(value, "no", "yes"));
      default -> throw new AssertionError(name);
    };
  }

  private Predicate<Session> skipsCaller(boolean skips) {
    return session -> !skips || session != call.session();
  }

  /** Takes every argument up to the next filter. Redis words the errors of LIST and KILL apart. */
  private Predicate<Session> withIds(int first) {
    while (next < call.size()
        && (kills ? call.excerpt(next).matches("-?\\d+") : !isFilterName(next))) {
      next++;
    }
    Set<Long> ids = new HashSet<>();
    for (int i = first; i < next; i++) {
      ids.add(
          kills
              ? call.integer(i, 1, "ERR client-id should be greater than 0")
              : call.integer(i, Long.MIN_VALUE, "ERR Invalid client ID"));
    }
    return session -> ids.contains(session.id());
  }

  private Predicate<Session> ofType(int value) {
    String type = lowerCase(value).replace("slave", "replica").replace("primary", "master");
    refuseIf(
        !Set.of("normal", "pubsub", "replica", "master").contains(type),
        "Unknown client type '" + call.excerpt(value) + "'");
    return session -> typeOf(session).equals(type);
  }

  private Predicate<Session> ofUser(int value) {
    refuseIf(
        users.named(call.quoted(value)).isEmpty(), "No such user '" + call.excerpt(value) + "'");
    return equal(value, session -> session.user().name());
  }

  private Predicate<Session> inDatabase(int value, String name) {
    long database = integer(value, name);
    refuseIf(
        database < 0 || database >= databases,
        name + " number should be between 0 and " + (databases - 1));
    return session -> session.database() == database;
  }

  private Predicate<Session> withLetters(
      int value, String name, boolean negated, String known, Function<Session, String> field) {
    String letters = call.excerpt(value);
    String filter = negated ? (NOT + name).toUpperCase(Locale.ROOT) : "provided";
    refuseIf(
        !containsAll(known, letters),
        "Unknown " + name + " found in the " + filter + " filter: " + letters);
    return session -> containsAll(field.apply(session), letters);
  }

  private Predicate<Session> atLeast(int value, String name, Function<Session, Duration> field) {
    long seconds = integer(value, name);
    refuseIf(seconds <= 0, name + " should be greater than 0");
    return session -> field.apply(session).toSeconds() >= seconds;
  }

  private Predicate<Session> equal(int value, Function<Session, String> field) {
    String wanted = call.quoted(value);
    return session -> field.apply(session).equals(wanted);
  }

  private long integer(int value, String name) {
    return call.integer(
        value, Long.MIN_VALUE, "ERR " + name + " is not an integer or out of range");
  }

  private boolean isFilterName(int argument) {
    String name = lowerCase(argument);
    return NOT_NEGATABLE.contains(name)
        || NEGATABLE.contains(name.startsWith(NOT) ? name.substring(NOT.length()) : name);
  }

  private String lowerCase(int argument) {
    return call.excerpt(argument).toLowerCase(Locale.ROOT);
  }

  private static boolean containsAll(String text, String letters) {
    return letters.chars().allMatch(letter -> text.indexOf(letter) >= 0);
  }

  private static String ipOf(Session session) {
    String name = session.channel().remoteName();
    return name.substring(0, name.lastIndexOf(':')).replaceAll("^\\[|]$", "");
  }

  private static String typeOf(Session session) {
    return switch (session.role()) {
      case REPLICA -> "replica";
      case PRIMARY -> "master";
      case CLIENT -> session.subscriber().isSubscribed() ? "pubsub" : "normal";
    };
  }
}
