package io.roostkv.server.acl;

import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Which commands a selector allows. Immutable. */
final class CommandRules {
  static final CommandRules NONE =
      new CommandRules(new BitSet(), Set.of(), List.of("-@all"), false);

  /** A command that is allowed only with this first argument. */
  private record Partial(int command, String firstArgument) {}

  private final BitSet allowed;
  private final Set<Partial> partial;
  // The rules as they were given, for ACL LIST, without those that later ones have overruled.
  private final List<String> rules;
  private final boolean allowsAll;

  private CommandRules(
      BitSet allowed, Set<Partial> partial, List<String> rules, boolean allowsAll) {
    this.allowed = allowed;
    this.partial = partial;
    this.rules = rules;
    this.allowsAll = allowsAll;
  }

  /** Applies a rule in lower case that starts with a plus or a minus. */
  CommandRules with(String rule, CommandIndex commands) {
    String name = rule.substring(1);
    boolean allows = rule.startsWith("+");
    if (allows
        && allowsAll
        && commands.idsOf(name).filter(ids -> !ids.isEmpty()).isPresent()
        && rules.size() == 1) {
      return this;
    }
    var nextAllowed = (BitSet) allowed.clone();
    var nextPartial = new HashSet<>(partial);
    Optional<BitSet> named = commands.idsOf(name);
    if (named.isPresent()) {
      named.get().stream().forEach(id -> nextAllowed.set(id, allows));
      nextPartial.removeIf(each -> named.get().get(each.command));
    } else if (allows && name.contains("|")) {
      nextPartial.add(partialOf(name, commands));
    } else {
      throw unknown();
    }
    Stream<String> kept = rules.stream().filter(earlier -> !overrules(name, earlier.substring(1)));
    return new CommandRules(
        nextAllowed,
        nextPartial,
        Stream.concat(kept, Stream.of(rule)).toList(),
        allows && commands.isAll(nextAllowed));
  }

  boolean allows(Access access) {
    return allowsWholly(access.command())
        || partial.contains(new Partial(access.command(), access.firstArgument()));
  }

  /** Whether it allows a command with any arguments. */
  boolean allowsWholly(int command) {
    return allowed.get(command);
  }

  boolean allowsAll() {
    return allowsAll;
  }

  @Override
  public String toString() {
    return String.join(" ", rules);
  }

  private static boolean overrules(String name, String earlier) {
    return name.equals("@all") || earlier.equals(name) || earlier.startsWith(name + "|");
  }

  private static Partial partialOf(String name, CommandIndex commands) {
    int bar = name.lastIndexOf('|');
    String command = name.substring(0, bar);
    BitSet ids =
        commands
            .idsOf(command)
            .filter(found -> found.cardinality() == 1 && !command.startsWith("@"))
            .orElseThrow(CommandRules::unknown);
    if (command.contains("|")) {
      throw new AclException("Allowing first-arg of a subcommand is not supported");
    }
    if (!name.substring(bar + 1).matches("[!-~]{1,100}")) {
      throw AclException.syntax();
    }
    return new Partial(ids.nextSetBit(0), name.substring(bar + 1));
  }

  private static AclException unknown() {
    return new AclException("Unknown command or category name in ACL");
  }
}
