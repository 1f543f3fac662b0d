package io.roostkv.server.type.set;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysCountedAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT_ORDER;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.set.SetType.SET;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.members.Members;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;

/** Intersections, unions and differences of sets. */
final class SetAlgebraCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SET,
          returning("SINTER", "intersection", SetAlgebraCommands::intersect),
          returning("SUNION", "union", SetAlgebraCommands::unite),
          returning("SDIFF", "difference", SetAlgebraCommands::subtract),
          storing("SINTERSTORE", "intersection", SetAlgebraCommands::intersect),
          storing("SUNIONSTORE", "union", SetAlgebraCommands::unite),
          storing("SDIFFSTORE", "difference", SetAlgebraCommands::subtract),
          Command.of(
                  "SINTERCARD numkeys key [key ...] [LIMIT limit]",
                  "Counts the members of an intersection.")
              .flags(READONLY)
              .keys(keysCountedAt(1, RO, ACCESS))
              .handledBy(SetAlgebraCommands::sintercard));

  /** Gives {@code out} each member of the result, perhaps several times. */
  private interface Operation {
    void apply(Call call, List<Operand> sets, Consumer<byte[]> out);
  }

  private SetAlgebraCommands() {}

  private static Command returning(String name, String result, Operation operation) {
    return Command.of(name + " key [key ...]", "Returns the " + result + " of sets.")
        .flags(READONLY)
        .tips(NONDETERMINISTIC_OUTPUT_ORDER)
        .keys(keysFrom(1, RO, ACCESS))
        .handledBy(
            call -> {
              try (Members set = Members.empty(call.keyspace(), SET)) {
                operation.apply(call, sets(call, 0), set::add);
                SetCommands.replyWith(call, set);
              }
            });
  }

  private static Command storing(String name, String result, Operation operation) {
    return Command.of(name + " destination key [key ...]", "Stores the " + result + " of sets.")
        .flags(WRITE, DENYOOM)
        .keys(keyAt(1, OW, UPDATE), keysFrom(2, RO, ACCESS))
        .notifies(Notification.store(EventClass.SET, name.toLowerCase(Locale.ROOT)))
        .handledBy(
            call -> {
              try (Members set = Members.empty(call.keyspace(), SET)) {
                operation.apply(call, sets(call, 1), set::add);
                set.storeIn(call.entry(0), Entry.NO_DEADLINE);
                call.reply().integer(set.size());
              }
            });
  }

  private static void sintercard(Call call) {
    long keys = call.integer(1, 1, "ERR numkeys should be greater than 0");
    refuseIf(keys > call.size() - 2, "Number of keys can't be greater than number of args");
    long limit = 0;
    for (int i = 2 + (int) keys; i < call.size(); i += 2) {
      syntaxErrorIf(!call.is(i, "limit") || i + 1 == call.size());
      limit = call.integer(i + 1, 0, "ERR LIMIT can't be negative");
    }
    call.reply().integer(SetAlgebra.countCommon(sets(call, 0), limit));
  }

  private static void intersect(Call call, List<Operand> sets, Consumer<byte[]> out) {
    SetAlgebra.intersect(
        sets,
        member -> {
          out.accept(member);
          return true;
        });
  }

  private static void unite(Call call, List<Operand> sets, Consumer<byte[]> out) {
    sets.forEach(set -> set.forEach((member, score) -> out.accept(member)));
  }

  private static void subtract(Call call, List<Operand> sets, Consumer<byte[]> out) {
    SetAlgebra.subtract(call.keyspace(), sets, (member, score) -> out.accept(member));
  }

  private static List<Operand> sets(Call call, int firstKey) {
    return Operand.ofKeys(call, firstKey, call.keyCount() - firstKey, Operand::ofSet);
  }
}
