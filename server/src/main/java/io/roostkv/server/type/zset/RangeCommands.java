package io.roostkv.server.type.zset;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.common.IndexRange;
import org.jspecify.annotations.Nullable;

/** Commands on a range of a sorted set. */
final class RangeCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SORTED_SET,
          reader(
                  "ZRANGE key start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
                  "Returns a range of members.")
              .handledBy(call -> range(call, null, /* reversed= */ false)),
          reader(
                  "ZREVRANGE key start stop [WITHSCORES]",
                  "Returns members by rank, from the highest score.")
              .handledBy(call -> range(call, RangeKind.BY_RANK, /* reversed= */ true)),
          reader(
                  "ZRANGEBYSCORE key min max [WITHSCORES] [LIMIT offset count]",
                  "Returns members by score.")
              .handledBy(call -> range(call, RangeKind.BY_SCORE, /* reversed= */ false)),
          reader(
                  "ZREVRANGEBYSCORE key max min [WITHSCORES] [LIMIT offset count]",
                  "Returns members by score, from the highest.")
              .handledBy(call -> range(call, RangeKind.BY_SCORE, /* reversed= */ true)),
          reader("ZRANGEBYLEX key min max [LIMIT offset count]", "Returns members by name.")
              .handledBy(call -> range(call, RangeKind.BY_LEX, /* reversed= */ false)),
          reader(
                  "ZREVRANGEBYLEX key max min [LIMIT offset count]",
                  "Returns members by name, from the last.")
              .handledBy(call -> range(call, RangeKind.BY_LEX, /* reversed= */ true)),
          Command.of(
                  "ZRANGESTORE destination source min max [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
                  "Stores a range of members.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, OW, UPDATE), keyAt(2, RO, ACCESS))
              .notifies(Notification.store(EventClass.SORTED_SET, "zrangestore"))
              .handledBy(RangeCommands::zrangestore),
          reader("ZCOUNT key min max", "Counts members by score.")
              .flags(FAST)
              .handledBy(call -> count(call, RangeKind.BY_SCORE)),
          reader("ZLEXCOUNT key min max", "Counts members by name.")
              .flags(FAST)
              .handledBy(call -> count(call, RangeKind.BY_LEX)),
          remover("ZREMRANGEBYRANK key start stop", "rank", RangeKind.BY_RANK),
          remover("ZREMRANGEBYSCORE key min max", "score", RangeKind.BY_SCORE),
          remover("ZREMRANGEBYLEX key min max", "name", RangeKind.BY_LEX));

  private RangeCommands() {}

  private static Command remover(String usage, String order, RangeKind kind) {
    return writer(usage, "Removes members by " + order + ".", DELETE)
        .handledBy(call -> remove(call, kind));
  }

  private static void range(Call call, @Nullable RangeKind kind, boolean reversed) {
    RangeQuery query = RangeQuery.parse(call, 1, kind, reversed);
    SortedSetValue set = SortedSets.read(call, 0);
    SortedSets.reply(call.reply(), set, query.in(set), query.reversed(), query.withScores());
  }

  private static void zrangestore(Call call) {
    RangeQuery query = RangeQuery.parse(call, 2, null, false);
    SortedSetValue source = SortedSets.read(call, 1);
    IndexRange range = query.in(source);
    SortedSets.store(
        call,
        0,
        result ->
            source.forEach(
                range.from(),
                range.count(),
                false,
                element ->
                    result.put(
                        SortedSetValue.memberOf(element), SortedSetValue.scoreOf(element), null)));
  }

  private static void count(Call call, RangeKind kind) {
    RangeKind.Range range = kind.parse(call, 2, false);
    call.reply().integer(range.in(SortedSets.read(call, 0)).count());
  }

  private static void remove(Call call, RangeKind kind) {
    RangeKind.Range range = kind.parse(call, 2, false);
    long removed =
        SortedSets.edit(
            call,
            0,
            set -> {
              IndexRange found = range.in(set);
              set.remove(found.from(), found.count());
              return found.count();
            });
    call.reply().integer(removed);
  }
}
