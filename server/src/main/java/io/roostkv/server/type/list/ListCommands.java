package io.roostkv.server.type.list;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.list.ListType.LIST;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.common.IndexRange;
import io.roostkv.server.type.common.Listing;
import io.roostkv.server.type.common.Sequences;
import io.roostkv.server.type.sequence.Cursor;
import java.util.function.LongUnaryOperator;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;

/** Adding to a list, reading it, and changing it in place. */
final class ListCommands {
  static final Notification PUSHED_LEFT = Notification.edit(EventClass.LIST, "lpush");
  static final Notification PUSHED_RIGHT = Notification.edit(EventClass.LIST, "rpush");
  private static final Notification TRIMMED = Notification.edit(EventClass.LIST, "ltrim");

  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.LIST,
          writer("LPUSH key element [element ...]", "Adds elements at the start.", INSERT)
              .flags(DENYOOM, FAST)
              .handledBy(call -> push(call, /* atEnd= */ false, /* creates= */ true)),
          writer("RPUSH key element [element ...]", "Adds elements at the end.", INSERT)
              .flags(DENYOOM, FAST)
              .handledBy(call -> push(call, /* atEnd= */ true, /* creates= */ true)),
          writer(
                  "LPUSHX key element [element ...]",
                  "Adds elements at the start of a list that exists.",
                  INSERT)
              .flags(DENYOOM, FAST)
              .notifies(PUSHED_LEFT)
              .handledBy(call -> push(call, /* atEnd= */ false, /* creates= */ false)),
          writer(
                  "RPUSHX key element [element ...]",
                  "Adds elements at the end of a list that exists.",
                  INSERT)
              .flags(DENYOOM, FAST)
              .notifies(PUSHED_RIGHT)
              .handledBy(call -> push(call, /* atEnd= */ true, /* creates= */ false)),
          writer(
                  "LINSERT key BEFORE|AFTER pivot element",
                  "Adds an element beside another.",
                  INSERT)
              .flags(DENYOOM)
              .handledBy(ListCommands::linsert),
          Command.of("LLEN key", "Counts the elements.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .handledBy(call -> call.reply().integer(read(call).size())),
          reader("LINDEX key index", "Returns one element.").handledBy(ListCommands::lindex),
          reader("LRANGE key start stop", "Returns a range of elements.")
              .handledBy(ListCommands::lrange),
          reader(
                  "LPOS key element [RANK rank] [COUNT count] [MAXLEN length]",
                  "Returns the indexes of an element.")
              .handledBy(ListCommands::lpos),
          writer("LSET key index element", "Replaces one element.", UPDATE)
              .flags(DENYOOM)
              .handledBy(ListCommands::lset),
          writer("LREM key count element", "Removes elements that equal this one.", DELETE)
              .handledBy(ListCommands::lrem),
          writer("LTRIM key start stop", "Keeps only a range of elements.", DELETE)
              .handledBy(ListCommands::ltrim));

  private ListCommands() {}

  static long edit(Call call, int key, ToLongFunction<ListValue> change) {
    Entry entry = call.entry(key, LIST);
    return Sequences.edit(entry, new ListValue(call.keyspace(), entry), change);
  }

  /** Edits the first key's list, and replies with the number that {@code change} returns. */
  private static void editAndReply(Call call, ToLongFunction<ListValue> change) {
    call.reply().integer(edit(call, 0, change));
  }

  static void reply(Call call, Cursor element) {
    call.reply().storedBulk(element, 0, element.length());
  }

  private static void push(Call call, boolean atEnd, boolean creates) {
    editAndReply(
        call,
        list -> {
          for (int i = 2; i < call.size() && (creates || list.size() > 0); i++) {
            insert(call, i, list, atEnd ? list.size() : 0);
          }
          return list.size();
        });
  }

  private static void linsert(Call call) {
    int offset = call.isSecondOf(2, "before", "after") ? 1 : 0;
    editAndReply(
        call,
        list -> {
          long pivot = list.indexOf(call.bytes(3), 0, list.size(), false);
          if (pivot < 0) {
            return list.size() == 0 ? 0 : -1;
          }
          insert(call, 4, list, pivot + offset);
          return list.size();
        });
  }

  private static void lindex(Call call) {
    ListValue list = read(call);
    long index = list.size() == 0 ? -1 : index(call, list);
    if (index < 0) {
      call.reply().nil();
    } else {
      reply(call, list.at(index));
    }
  }

  private static void lrange(Call call) {
    long start = call.integer(2);
    long stop = call.integer(3);
    ListValue list = read(call);
    IndexRange range = IndexRange.of(start, stop, list.size());
    call.reply().array(range.count());
    list.forEach(range.from(), range.count(), false, element -> reply(call, element));
  }

  private static void lpos(Call call) {
    long rank = 1;
    long wanted = -1;
    long examined = 0;
    for (int i = 3; i < call.size(); i += 2) {
      syntaxErrorIf(i + 1 == call.size());
      if (call.is(i, "rank")) {
        rank = rank(call, i + 1);
      } else if (call.isSecondOf(i, "maxlen", "count")) {
        wanted = call.integer(i + 1, 0, "ERR COUNT can't be negative");
      } else {
        examined = call.integer(i + 1, 0, "ERR MAXLEN can't be negative");
      }
    }
    ListValue list = read(call);
    byte[] element = call.bytes(2);
    long count = examined == 0 ? list.size() : Math.min(examined, list.size());
    boolean backwards = rank < 0;
    long skipped = rank == Long.MIN_VALUE ? 0 : Math.abs(rank) - 1;
    Supplier<LongStream> found = () -> matches(list, element, count, backwards).skip(skipped);
    if (wanted < 0) {
      found.get().findFirst().ifPresentOrElse(call.reply()::integer, call.reply()::nil);
      return;
    }
    long most = wanted == 0 ? Long.MAX_VALUE : wanted;
    var indexes =
        new Listing<Long>(out -> found.get().limit(most).forEach(out::accept), index -> 0);
    call.reply().array(indexes.size());
    indexes.forEach(index -> call.reply().integer(index));
  }

  /** The indexes of an element among {@code count} at one end, nearest that end first. */
  private static LongStream matches(ListValue list, byte[] element, long count, boolean backwards) {
    LongUnaryOperator after =
        index ->
            backwards
                ? list.indexOf(element, index - 1, index - (list.size() - count), true)
                : list.indexOf(element, index + 1, count - index - 1, false);
    return LongStream.iterate(
        after.applyAsLong(backwards ? list.size() : -1), index -> index >= 0, after);
  }

  private static void lset(Call call) {
    edit(
        call,
        0,
        list -> {
          refuseIf(list.size() == 0, "no such key");
          long index = index(call, list);
          refuseIf(index < 0, "index out of range");
          list.set(index, call.bytes(3));
          return 1;
        });
    call.reply().ok();
  }

  private static void lrem(Call call) {
    long count = call.signedCount(2);
    byte[] element = call.bytes(3);
    boolean backwards = count < 0;
    editAndReply(
        call,
        list -> {
          long removed = 0;
          // The edge separates the elements that have been searched from those that have not.
          for (long edge = backwards ? list.size() : 0;
              count == 0 || removed != Math.abs(count);
              removed++) {
            edge =
                backwards
                    ? list.indexOf(element, edge - 1, edge, true)
                    : list.indexOf(element, edge, list.size() - edge, false);
            if (edge < 0) {
              break;
            }
            list.remove(edge, 1);
          }
          return removed;
        });
  }

  private static void ltrim(Call call) {
    long start = call.integer(2);
    long stop = call.integer(3);
    edit(
        call,
        0,
        list -> {
          if (list.size() > 0) {
            call.announce(0, TRIMMED);
          }
          IndexRange kept = IndexRange.of(start, stop, list.size());
          list.prepareRemoval(0, kept.from()); // So that both ends go, or neither.
          list.remove(kept.end(), list.size() - kept.end());
          list.remove(0, kept.from());
          return kept.count();
        });
    call.reply().ok();
  }

  private static long rank(Call call, int argument) {
    long rank = call.signedCount(argument);
    refuseIf(
        rank == 0,
        "RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use negative to start from the end of the list");
    return rank;
  }

  /** The index that argument 2 names, or a negative number if the list has none such. */
  private static long index(Call call, ListValue list) {
    long index = call.integer(2);
    return index < 0 ? list.size() + index : index < list.size() ? index : -1;
  }

  private static void insert(Call call, int argument, ListValue list, long index) {
    Request request = call.request();
    list.insert(index, request.bytes(), request.offset(argument), request.length(argument));
  }

  private static ListValue read(Call call) {
    return new ListValue(call.keyspace(), call.read(0, LIST));
  }
}
