package io.roostkv.server.type.set;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT_ORDER;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.members.MemberCommands.argument;
import static io.roostkv.server.type.members.MemberCommands.reply;
import static io.roostkv.server.type.set.SetType.SET;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.members.MemberCommands;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.members.Sample;
import io.roostkv.server.type.packed.Element;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Commands on one set, and moving a member between two. */
final class SetCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SET,
          writer("SADD key member [member ...]", "Adds members.", INSERT)
              .flags(DENYOOM, FAST)
              .handledBy(call -> MemberCommands.editEach(call, SET, Members::add)),
          writer("SREM key member [member ...]", "Removes members.", DELETE)
              .flags(FAST)
              .handledBy(call -> MemberCommands.editEach(call, SET, Members::remove)),
          Command.of("SMOVE source destination member", "Moves a member to another set.")
              .flags(WRITE, FAST)
              .keys(keyAt(1, RW, ACCESS, DELETE), keyAt(2, RW, INSERT))
              .handledBy(SetCommands::smove),
          writer("SPOP key [count]", "Removes and returns random members.", ACCESS, DELETE)
              .flags(FAST)
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(SetCommands::spop),
          Command.of("SCARD key", "Counts the members.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .handledBy(call -> call.reply().integer(set(call).size())),
          Command.of("SISMEMBER key member", "Tells whether a member is there.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .handledBy(call -> call.reply().integer(set(call).contains(argument(call, 2)))),
          reader("SMISMEMBER key member [member ...]", "Tells for each member whether it is there.")
              .flags(FAST)
              .handledBy(SetCommands::smismember),
          reader("SMEMBERS key", "Returns every member.")
              .tips(NONDETERMINISTIC_OUTPUT_ORDER)
              .handledBy(call -> replyWith(call, set(call))),
          reader("SRANDMEMBER key [count]", "Returns random members.")
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(SetCommands::srandmember),
          reader(
                  "SSCAN key cursor [MATCH pattern] [COUNT count]",
                  "Returns some members, and a cursor for the next call.")
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(call -> MemberCommands.scan(call, SET)));

  private static final int HEAP_BYTES_PER_MEMBER = 32;

  private SetCommands() {}

  /**
   * Redis promises no order, but gives a small set of integers sorted, and programs rely on that.
   */
  static void replyWith(Call call, Members set) {
    call.reply().set(set.size());
    Optional<long[]> sorted = set.isSortedIntegers() ? Optional.empty() : SetType.asIntset(set);
    sorted.ifPresentOrElse(
        numbers -> Arrays.stream(numbers).forEach(number -> reply(call, Element.of(number))),
        () -> set.forEach((member, value) -> reply(call, member)));
  }

  private static void smove(Call call) {
    byte[] member = call.bytes(3);
    Members source = Members.of(call.keyspace(), call.entry(0, SET), SET);
    if (source.size() == 0) {
      call.reply().integer(0);
      return;
    }
    Entry target = call.entry(1, SET);
    boolean present = source.contains(member);
    if (present && !call.key(0).hasSameBytesAs(call.key(1))) {
      // Adding comes first, so that a refused write loses nothing.
      source.prepareRemoval(member);
      boolean added;
      try (Members destination = Members.of(call.keyspace(), target, SET)) {
        added = destination.add(member);
        destination.save(target);
      }
      source.remove(member);
      source.save(call.entry(0));
      call.announce(0, Notification.edit(EventClass.SET, "srem"));
      if (added) {
        call.announce(1, Notification.edit(EventClass.SET, "sadd"));
      }
    }
    call.reply().integer(present);
  }

  private static void spop(Call call) {
    syntaxErrorIf(call.size() > 3);
    boolean counted = call.size() == 3;
    long wanted = counted ? call.count(2) : 1;
    MemberCommands.edit(
        call,
        SET,
        set -> {
          long count = Math.min(wanted, set.size());
          if (counted && count > 0 && count == set.size()) {
            replyWith(call, set);
            call.entry(0).remove();
            call.propagateAs("DEL", call.bytes(1));
          } else if (counted || count > 0) {
            pop(call, set, count, counted);
          } else {
            call.reply().nil();
          }
          return count;
        });
  }

  private static void pop(Call call, Members set, long count, boolean counted) {
    Runnable header =
        () -> {
          if (counted) {
            call.reply().set(count);
          }
        };
    List<byte[]> chosen = call.isPropagating() ? chooseForJournal(call, set, count) : null;
    if (chosen == null) {
      set.pop(count, header, call.reply()::bulk);
      if (call.isPropagating()) {
        call.propagateBySnapshot();
      }
      return;
    }
    chosen.forEach(set::prepareRemoval);
    header.run();
    chosen.forEach(set::remove);
    chosen.forEach(call.reply()::bulk);
    call.propagateAs(Stream.concat(Stream.of("SREM", call.bytes(1)), chosen.stream()).toArray());
  }

  /**
   * Chooses the members to pop in advance, because the AOF and replicas get an SREM that names
   * them. Returns null if they would not fit the heap.
   */
  private static @Nullable List<byte[]> chooseForJournal(Call call, Members set, long count) {
    var chosen = new ArrayList<byte[]>();
    long[] bytes = {0};
    try (var sample = new Sample(call.keyspace(), set, count)) {
      sample.forEach(
          member -> {
            bytes[0] += HEAP_BYTES_PER_MEMBER + (long) member.length;
            if (bytes[0] <= PropagationBuffer.MAX_BYTES) {
              chosen.add(member);
            }
          });
    }
    return bytes[0] <= PropagationBuffer.MAX_BYTES ? chosen : null;
  }

  private static void smismember(Call call) {
    Members set = set(call);
    call.reply().array(call.size() - 2);
    for (int i = 2; i < call.size(); i++) {
      call.reply().integer(set.contains(argument(call, i)));
    }
  }

  private static void srandmember(Call call) {
    syntaxErrorIf(call.size() > 3);
    if (call.size() == 3) {
      long count = call.signedCount(2);
      MemberCommands.replyWithRandom(call, set(call), count, 1, call.reply()::bulk);
    } else {
      call.reply().bulkOrNil(set(call).random());
    }
  }

  private static Members set(Call call) {
    return MemberCommands.read(call, SET);
  }
}
