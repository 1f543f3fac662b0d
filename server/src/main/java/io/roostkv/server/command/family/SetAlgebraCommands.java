package io.roostkv.server.command.family;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysCountedAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.value.set.SetType.SET;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.value.members.Members;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Intersections, unions and differences of sets. */
final class SetAlgebraCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SET,
          returning("SINTER", "intersection", SetAlgebraCommands::intersect),
          returning("SUNION", "union", SetAlgebraCommands::unite),
          returning("SDIFF", "difference", SetAlgebraCommands::subtract),
          storing("SINTERSTORE", RW, "intersection", SetAlgebraCommands::intersect),
          storing("SUNIONSTORE", OW, "union", SetAlgebraCommands::unite),
          storing("SDIFFSTORE", OW, "difference", SetAlgebraCommands::subtract),
          Command.of(
                  "SINTERCARD numkeys key [key ...] [LIMIT limit]",
                  "Counts the members of an intersection.")
              .flags(READONLY)
              .keys(keysCountedAt(1, RO, ACCESS))
              .handledBy(SetAlgebraCommands::sintercard));

  /** Gives {@code out} each member of the result, perhaps several times. */
  private interface Operation {
    void apply(List<Members> sets, Consumer<byte[]> out);
  }

  private SetAlgebraCommands() {}

  private static Command returning(String name, String result, Operation operation) {
    return Command.of(name + " key [key ...]", "Returns the " + result + " of sets.")
        .flags(READONLY)
        .keys(keysFrom(1, RO, ACCESS))
        .handledBy(
            call -> {
              try (Members set = Members.empty(call.keyspace(), SET)) {
                operation.apply(sets(call, 0), set::add);
                SetCommands.replyWith(call, set);
              }
            });
  }

  private static Command storing(
      String name, KeyFlag destination, String result, Operation operation) {
    return Command.of(name + " destination key [key ...]", "Stores the " + result + " of sets.")
        .flags(WRITE, DENYOOM)
        .keys(keyAt(1, destination, UPDATE), keysFrom(2, RO, ACCESS))
        .notifies(Notification.overwrite(EventClass.SET, name.toLowerCase(Locale.ROOT)))
        .handledBy(
            call -> {
              try (Members set = Members.empty(call.keyspace(), SET)) {
                operation.apply(sets(call, 1), set::add);
                set.storeIn(call.entry(0), Entry.NO_DEADLINE);
                call.reply().integer(set.size());
              }
            });
  }

  private static void sintercard(Call call) {
    long keys = call.integer(1, 1, "ERR numkeys should be greater than 0");
    if (keys > call.size() - 2) {
      throw new CommandException("ERR Number of keys can't be greater than number of args");
    }
    long limit = 0;
    for (int i = 2 + (int) keys; i < call.size(); i += 2) {
      if (!call.is(i, "limit") || i + 1 == call.size()) {
        throw CommandException.syntax();
      }
      limit = call.integer(i + 1, 0, "ERR LIMIT can't be negative");
    }
    long[] count = {0};
    intersect(sets(call, 0), member -> count[0]++);
    call.reply().integer(limit == 0 ? count[0] : Math.min(limit, count[0]));
  }

  private static void intersect(List<Members> sets, Consumer<byte[]> out) {
    List<Members> bySize = sets.stream().sorted(Comparator.comparingLong(Members::size)).toList();
    keep(
        bySize.get(0),
        member -> bySize.stream().skip(1).allMatch(set -> set.contains(member)),
        out);
  }

  private static void unite(List<Members> sets, Consumer<byte[]> out) {
    sets.forEach(set -> keep(set, member -> true, out));
  }

  private static void subtract(List<Members> sets, Consumer<byte[]> out) {
    keep(sets.get(0), member -> sets.stream().skip(1).noneMatch(set -> set.contains(member)), out);
  }

  private static void keep(Members set, Predicate<byte[]> wanted, Consumer<byte[]> out) {
    set.forEach(
        (member, none) -> {
          if (wanted.test(member)) {
            out.accept(member);
          }
        });
  }

  private static List<Members> sets(Call call, int firstKey) {
    return IntStream.range(firstKey, call.keyCount())
        .mapToObj(key -> MemberCommands.read(call, key, SET))
        .toList();
  }
}
