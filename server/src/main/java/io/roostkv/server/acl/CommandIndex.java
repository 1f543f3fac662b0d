package io.roostkv.server.acl;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/** The commands that rules can name. */
public final class CommandIndex {
  /**
   * A command, or a subcommand with a name like {@code config|get}.
   *
   * @param categories worked out only when a rule names one, since every start would pay for that
   */
  public record Entry(int id, String name, Supplier<Set<AclCategory>> categories) {}

  // Rules that were written for Redis may name these. They are kept, and have no effect.
  private static final Pattern ONLY_IN_REDIS =
      Pattern.compile(
          "(cluster|module|debug)(\\|[^|]+)?|migrate|restore-asking|pfdebug|pfselftest|waitaof"
              + "|script\\|debug|@(json|search|timeseries|cuckoo|cms|topk|tdigest)");

  private final int maxCommands;
  private final Supplier<List<Entry>> entries;

  /** More commands may be registered later. Their ids will be below {@code maxCommands}. */
  public CommandIndex(int maxCommands, Supplier<List<Entry>> entries) {
    this.maxCommands = maxCommands;
    this.entries = entries;
  }

  public static boolean isOnlyInRedis(String name) {
    return ONLY_IN_REDIS.matcher(name).matches();
  }

  boolean isAll(BitSet ids) {
    return ids.nextClearBit(0) >= entries.get().size();
  }

  /** The ids of a command and its subcommands, or of an {@code @category}. */
  Optional<BitSet> idsOf(String name) {
    var ids = new BitSet();
    if (name.equals("@all")) {
      ids.set(0, maxCommands);
    } else {
      entries.get().forEach(entry -> ids.set(entry.id, isNamedBy(name, entry)));
    }
    return ids.isEmpty() && !isOnlyInRedis(name) ? Optional.empty() : Optional.of(ids);
  }

  private static boolean isNamedBy(String name, Entry entry) {
    return name.startsWith("@")
        ? entry.categories.get().stream().anyMatch(category -> category.label().equals(name))
        : entry.name.equals(name) || entry.name.startsWith(name + "|");
  }
}
