package io.roostkv.server.type.zset;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysCountedAt;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.common.IndexRange;
import io.roostkv.server.type.zset.Combination.Operation;
import java.util.Locale;

/**
 * Unions, intersections and differences of sorted sets. A result is built off the heap, even if it
 * is only for the reply.
 */
final class SortedSetAlgebraCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SORTED_SET,
          returning(
              Operation.UNION,
              "ZUNION numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT] [WITHSCORES]",
              "Returns the members that are in any of some sorted sets."),
          returning(
              Operation.INTERSECTION,
              "ZINTER numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT] [WITHSCORES]",
              "Returns the members that are in all of some sorted sets."),
          returning(
              Operation.DIFFERENCE,
              "ZDIFF numkeys key [key ...] [WITHSCORES]",
              "Returns the members that are only in the first sorted set."),
          storing(
              Operation.UNION,
              "ZUNIONSTORE destination numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT]",
              "Stores a union."),
          storing(
              Operation.INTERSECTION,
              "ZINTERSTORE destination numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT]",
              "Stores an intersection."),
          storing(
              Operation.DIFFERENCE,
              "ZDIFFSTORE destination numkeys key [key ...]",
              "Stores a difference."),
          Command.of(
                  "ZINTERCARD numkeys key [key ...] [LIMIT limit]",
                  "Counts the members of an intersection.")
              .flags(READONLY)
              .keys(keysCountedAt(1, RO, ACCESS))
              .handledBy(SortedSetAlgebraCommands::zintercard));

  private SortedSetAlgebraCommands() {}

  private static Command returning(Operation operation, String usage, String summary) {
    return Command.of(usage, summary)
        .flags(READONLY)
        .keys(keysCountedAt(1, RO, ACCESS))
        .handledBy(call -> reply(call, operation));
  }

  private static Command storing(Operation operation, String usage, String summary) {
    String name = usage.split(" ", 2)[0].toLowerCase(Locale.ROOT);
    return Command.of(usage, summary)
        .flags(WRITE, DENYOOM)
        .keys(keyAt(1, OW, UPDATE), keysCountedAt(2, RO, ACCESS))
        .notifies(Notification.store(EventClass.SORTED_SET, name))
        .handledBy(call -> store(call, operation));
  }

  private static void zintercard(Call call) {
    var combination = new Combination(call, Operation.INTERSECTION, Combination.Use.COUNT);
    call.reply().integer(combination.count());
  }

  private static void reply(Call call, Operation operation) {
    var combination = new Combination(call, operation, Combination.Use.REPLY);
    try (var result = new SortedSetValue(call.keyspace(), null)) {
      combination.fill(result, score -> score);
      SortedSets.reply(
          call.reply(), result, new IndexRange(0, result.size()), false, combination.withScores());
    }
  }

  private static void store(Call call, Operation operation) {
    var combination = new Combination(call, operation, Combination.Use.STORE);
    // As in ZADD, adding 0.0 turns -0 into 0.
    SortedSets.store(call, 0, result -> combination.fill(result, score -> score + 0.0));
  }
}
