package io.roostkv.server.type.zset;

import static io.roostkv.server.command.Flag.BLOCKING;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeySpec.keysCountedAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.zset.SortedSetType.ZSET;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.common.Sequences;
import java.util.function.LongConsumer;
import java.util.function.ObjIntConsumer;

/** Taking the lowest or highest members of sorted sets, at once or as soon as there are any. */
final class SortedSetPopCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SORTED_SET,
          writer(
                  "ZPOPMIN key [count]",
                  "Removes and returns the members with the lowest scores.",
                  ACCESS,
                  DELETE)
              .flags(FAST)
              .handledBy(call -> pop(call, /* highest= */ false)),
          writer(
                  "ZPOPMAX key [count]",
                  "Removes and returns the members with the highest scores.",
                  ACCESS,
                  DELETE)
              .flags(FAST)
              .handledBy(call -> pop(call, /* highest= */ true)),
          Command.of(
                  "BZPOPMIN key [key ...] timeout",
                  "Pops the lowest member of any of some sorted sets, or waits for one.")
              .flags(WRITE, BLOCKING, FAST)
              .keys(keysFrom(1, RW, ACCESS, DELETE).endingAt(-2))
              .handledBy(call -> popOrBlock(call, /* highest= */ false)),
          Command.of(
                  "BZPOPMAX key [key ...] timeout",
                  "Pops the highest member of any of some sorted sets, or waits for one.")
              .flags(WRITE, BLOCKING, FAST)
              .keys(keysFrom(1, RW, ACCESS, DELETE).endingAt(-2))
              .handledBy(call -> popOrBlock(call, /* highest= */ true)),
          Command.of(
                  "ZMPOP numkeys key [key ...] MIN|MAX [COUNT count]",
                  "Pops from the first of some sorted sets that has members.")
              .flags(WRITE)
              .keys(keysCountedAt(1, RW, ACCESS, DELETE))
              .handledBy(call -> Sequences.popFirst(call, ZSET, popMany(call, 1))),
          Command.of(
                  "BZMPOP timeout numkeys key [key ...] MIN|MAX [COUNT count]",
                  "Like ZMPOP, but waits for members.")
              .flags(WRITE, BLOCKING)
              .keys(keysCountedAt(2, RW, ACCESS, DELETE))
              .handledBy(call -> Sequences.popFirstOrBlock(call, ZSET, 1, popMany(call, 2))));

  private static final Notification POPPED_LOWEST =
      Notification.edit(EventClass.SORTED_SET, "zpopmin");
  private static final Notification POPPED_HIGHEST =
      Notification.edit(EventClass.SORTED_SET, "zpopmax");

  private SortedSetPopCommands() {}

  private static void pop(Call call, boolean highest) {
    syntaxErrorIf(call.size() > 3);
    boolean asPairs = call.size() == 3 && call.reply().isResp3();
    take(
        call,
        0,
        highest,
        call.size() == 3 ? call.count(2) : 1,
        asPairs,
        count -> call.reply().array(asPairs ? count : 2 * count));
  }

  private static void popOrBlock(Call call, boolean highest) {
    Sequences.popFirstOrBlock(
        call,
        ZSET,
        call.size() - 1,
        (served, key) -> {
          byte[] name = served.key(key).copy();
          take(
              served,
              key,
              highest,
              1,
              /* asPairs= */ false,
              count -> {
                served.reply().array(3);
                served.reply().bulk(name);
              });
          served.propagateAs(commandFor(highest), name);
        });
  }

  private static ObjIntConsumer<Call> popMany(Call call, int keysAt) {
    Sequences.MultiPop options = Sequences.MultiPop.parse(call, keysAt, "min", "max");
    return (served, key) -> {
      byte[] name = served.key(key).copy();
      long taken =
          take(
              served,
              key,
              options.fromEnd(),
              options.count(),
              /* asPairs= */ true,
              count -> {
                served.reply().array(2);
                served.reply().bulk(name);
                served.reply().array(count);
              });
      served.propagateAs(commandFor(options.fromEnd()), name, taken);
    };
  }

  private static long take(
      Call call, int key, boolean highest, long wanted, boolean asPairs, LongConsumer header) {
    return SortedSets.edit(
        call,
        key,
        set -> {
          long count = Math.min(wanted, set.size());
          if (count > 0) {
            call.announce(key, highest ? POPPED_HIGHEST : POPPED_LOWEST);
          }
          set.pop(
              count,
              highest,
              () -> header.accept(count),
              element -> SortedSets.scored(call.reply(), element, asPairs));
          return count;
        });
  }

  private static String commandFor(boolean highest) {
    return highest ? "ZPOPMAX" : "ZPOPMIN";
  }
}
