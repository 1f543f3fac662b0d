package io.roostkv.server.type.list;

import static io.roostkv.server.command.Flag.BLOCKING;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysCountedAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.list.ListType.LIST;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.common.Blocking;
import io.roostkv.server.type.common.Sequences;
import java.util.function.LongConsumer;
import java.util.function.ObjIntConsumer;

/** Taking elements from the ends of lists, at once or as soon as there are any. */
final class ListPopCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.LIST,
          writer("LPOP key [count]", "Removes and returns the first elements.", ACCESS, DELETE)
              .flags(FAST)
              .handledBy(call -> pop(call, /* fromEnd= */ false)),
          writer("RPOP key [count]", "Removes and returns the last elements.", ACCESS, DELETE)
              .flags(FAST)
              .handledBy(call -> pop(call, /* fromEnd= */ true)),
          Command.of(
                  "BLPOP key [key ...] timeout",
                  "Pops the first element of any of some lists, or waits for one.")
              .flags(WRITE, BLOCKING)
              .keys(keysFrom(1, RW, ACCESS, DELETE).endingAt(-2))
              .handledBy(call -> popOrBlock(call, /* fromEnd= */ false)),
          Command.of(
                  "BRPOP key [key ...] timeout",
                  "Pops the last element of any of some lists, or waits for one.")
              .flags(WRITE, BLOCKING)
              .keys(keysFrom(1, RW, ACCESS, DELETE).endingAt(-2))
              .handledBy(call -> popOrBlock(call, /* fromEnd= */ true)),
          Command.of(
                  "LMPOP numkeys key [key ...] LEFT|RIGHT [COUNT count]",
                  "Pops from the first of some lists that has elements.")
              .flags(WRITE)
              .keys(keysCountedAt(1, RW, ACCESS, DELETE))
              .handledBy(call -> Sequences.popFirst(call, LIST, popMany(call, 1))),
          Command.of(
                  "BLMPOP timeout numkeys key [key ...] LEFT|RIGHT [COUNT count]",
                  "Like LMPOP, but waits for elements.")
              .flags(WRITE, BLOCKING)
              .keys(keysCountedAt(2, RW, ACCESS, DELETE))
              .handledBy(call -> Sequences.popFirstOrBlock(call, LIST, 1, popMany(call, 2))),
          Command.of(
                  "LMOVE source destination LEFT|RIGHT LEFT|RIGHT",
                  "Moves an element from one list to another.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, RW, ACCESS, DELETE), keyAt(2, RW, INSERT))
              .handledBy(call -> move(call, isRight(call, 3), isRight(call, 4))),
          Command.of(
                  "RPOPLPUSH source destination",
                  "Moves a list's last element to the start of another.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, RW, ACCESS, DELETE), keyAt(2, RW, INSERT))
              .handledBy(call -> move(call, /* fromEnd= */ true, /* toEnd= */ false)),
          Command.of(
                  "BLMOVE source destination LEFT|RIGHT LEFT|RIGHT timeout",
                  "Like LMOVE, but waits for an element.")
              .flags(WRITE, DENYOOM, BLOCKING)
              .keys(keyAt(1, RW, ACCESS, DELETE), keyAt(2, RW, INSERT))
              .handledBy(call -> moveOrBlock(call, isRight(call, 3), isRight(call, 4))),
          Command.of(
                  "BRPOPLPUSH source destination timeout",
                  "Like RPOPLPUSH, but waits for an element.")
              .flags(WRITE, DENYOOM, BLOCKING)
              .keys(keyAt(1, RW, ACCESS, DELETE), keyAt(2, RW, INSERT))
              .handledBy(call -> moveOrBlock(call, /* fromEnd= */ true, /* toEnd= */ false)));

  private static final Notification POPPED_LEFT = Notification.edit(EventClass.LIST, "lpop");
  private static final Notification POPPED_RIGHT = Notification.edit(EventClass.LIST, "rpop");

  private ListPopCommands() {}

  private static void pop(Call call, boolean fromEnd) {
    arityErrorIf(call.size() > 3, call);
    boolean counted = call.size() == 3;
    long count = counted ? call.count(2) : 1;
    ListCommands.edit(
        call,
        0,
        list -> {
          if (list.size() > 0) {
            return take(call, list, fromEnd, count, counted ? call.reply()::array : popped -> {});
          } else if (counted) {
            call.reply().nilArray();
          } else {
            call.reply().nil();
          }
          return 0;
        });
  }

  private static void popOrBlock(Call call, boolean fromEnd) {
    Sequences.popFirstOrBlock(
        call, LIST, call.size() - 1, popWithKey(fromEnd, 1, /* nested= */ false));
  }

  private static ObjIntConsumer<Call> popMany(Call call, int keysAt) {
    Sequences.MultiPop options = Sequences.MultiPop.parse(call, keysAt, "left", "right");
    return popWithKey(options.fromEnd(), options.count(), /* nested= */ true);
  }

  /**
   * Answers with the key and then its elements, which are {@code nested} in an array of their own
   * or not.
   */
  private static ObjIntConsumer<Call> popWithKey(boolean fromEnd, long count, boolean nested) {
    return (call, key) -> {
      byte[] name = call.key(key).copy();
      long taken =
          ListCommands.edit(
              call,
              key,
              list ->
                  take(
                      call,
                      list,
                      fromEnd,
                      count,
                      popped -> {
                        call.reply().array(2);
                        call.reply().bulk(name);
                        if (nested) {
                          call.reply().array(popped);
                        }
                      }));
      call.announce(key, fromEnd ? POPPED_RIGHT : POPPED_LEFT);
      String command = fromEnd ? "RPOP" : "LPOP";
      call.propagateAs(nested ? new Object[] {command, name, taken} : new Object[] {command, name});
    };
  }

  private static long take(
      Call call, ListValue list, boolean fromEnd, long wanted, LongConsumer header) {
    long count = Math.min(wanted, list.size());
    list.pop(
        count, fromEnd, () -> header.accept(count), element -> ListCommands.reply(call, element));
    return count;
  }

  private static void moveOrBlock(Call call, boolean fromEnd, boolean toEnd) {
    String from = fromEnd ? "RIGHT" : "LEFT";
    String to = toEnd ? "RIGHT" : "LEFT";
    boolean answered =
        Blocking.popOrBlock(
            call,
            LIST,
            1,
            Blocking.timeoutOfSeconds(call, call.size() - 1),
            (served, key) -> {
              move(served, fromEnd, toEnd);
              served.propagateAs("LMOVE", served.bytes(1), served.bytes(2), from, to);
            });
    if (!answered) {
      call.reply().nil();
    }
  }

  private static void move(Call call, boolean fromEnd, boolean toEnd) {
    var source = new ListValue(call.keyspace(), call.entry(0, LIST));
    if (source.size() == 0) {
      call.reply().nil();
      return;
    }
    long index = fromEnd ? source.size() - 1 : 0;
    byte[] element = source.at(index).bytes();
    if (call.key(0).hasSameBytesAs(call.key(1))) {
      ListCommands.edit(
          call,
          0,
          list -> {
            list.move(index, toEnd ? list.size() : 0);
            return 1;
          });
    } else {
      // Adding comes first, so that a refused write loses nothing.
      source.prepareRemoval(index, 1);
      ListCommands.edit(
          call,
          1,
          list -> {
            list.insert(toEnd ? list.size() : 0, element, 0, element.length);
            return 1;
          });
      source.remove(index, 1);
      source.save(call.entry(0));
    }
    call.announce(1, toEnd ? ListCommands.PUSHED_RIGHT : ListCommands.PUSHED_LEFT);
    call.announce(0, fromEnd ? POPPED_RIGHT : POPPED_LEFT);
    call.reply().bulk(element);
  }

  private static boolean isRight(Call call, int argument) {
    return call.isSecondOf(argument, "left", "right");
  }
}
