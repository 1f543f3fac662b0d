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

/**
 * Unions, intersections and differences of sorted sets. A result is built off the heap, even if it
 * is only for the reply.
 */
final class SortedSetAlgebraCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SORTED_SET,
          Command.of(
                  "ZUNION numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT] [WITHSCORES]",
                  "Returns the members that are in any of some sorted sets.")
              .flags(READONLY)
              .keys(keysCountedAt(1, RO, ACCESS))
              .handledBy(call -> reply(call, Combination.Operation.UNION)),
          Command.of(
                  "ZINTER numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT] [WITHSCORES]",
                  "Returns the members that are in all of some sorted sets.")
              .flags(READONLY)
              .keys(keysCountedAt(1, RO, ACCESS))
              .handledBy(call -> reply(call, Combination.Operation.INTERSECTION)),
          Command.of(
                  "ZDIFF numkeys key [key ...] [WITHSCORES]",
                  "Returns the members that are only in the first sorted set.")
              .flags(READONLY)
              .keys(keysCountedAt(1, RO, ACCESS))
              .handledBy(call -> reply(call, Combination.Operation.DIFFERENCE)),
          Command.of(
                  "ZUNIONSTORE destination numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT]",
                  "Stores a union.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, OW, UPDATE), keysCountedAt(2, RO, ACCESS))
              .notifies(Notification.overwrite(EventClass.SORTED_SET, "zunionstore"))
              .handledBy(call -> store(call, Combination.Operation.UNION)),
          Command.of(
                  "ZINTERSTORE destination numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT]",
                  "Stores an intersection.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, OW, UPDATE), keysCountedAt(2, RO, ACCESS))
              .notifies(Notification.overwrite(EventClass.SORTED_SET, "zinterstore"))
              .handledBy(call -> store(call, Combination.Operation.INTERSECTION)),
          Command.of("ZDIFFSTORE destination numkeys key [key ...]", "Stores a difference.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, OW, UPDATE), keysCountedAt(2, RO, ACCESS))
              .notifies(Notification.overwrite(EventClass.SORTED_SET, "zdiffstore"))
              .handledBy(call -> store(call, Combination.Operation.DIFFERENCE)),
          Command.of(
                  "ZINTERCARD numkeys key [key ...] [LIMIT limit]",
                  "Counts the members of an intersection.")
              .flags(READONLY)
              .keys(keysCountedAt(1, RO, ACCESS))
              .handledBy(
                  call ->
                      call.reply()
                          .integer(
                              new Combination(
                                      call,
                                      Combination.Operation.INTERSECTION,
                                      Combination.Use.COUNT)
                                  .count())));

  private SortedSetAlgebraCommands() {}

  private static void reply(Call call, Combination.Operation operation) {
    var combination = new Combination(call, operation, Combination.Use.REPLY);
    try (var result = new SortedSetValue(call.keyspace(), null)) {
      combination.fill(result, score -> score);
      SortedSets.reply(
          call.reply(), result, new IndexRange(0, result.size()), false, combination.withScores());
    }
  }

  private static void store(Call call, Combination.Operation operation) {
    var combination = new Combination(call, operation, Combination.Use.STORE);
    SortedSets.store(
        call,
        0,
        result -> combination.fill(result, score -> score + 0.0)); // As in ZADD, -0 becomes 0.
  }
}
