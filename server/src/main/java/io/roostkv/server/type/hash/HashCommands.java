package io.roostkv.server.type.hash;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT_ORDER;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.hash.HashType.HASH;
import static io.roostkv.server.type.members.MemberCommands.argument;
import static io.roostkv.server.type.members.MemberCommands.reply;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.state.Condition;
import io.roostkv.server.type.common.Floats;
import io.roostkv.server.type.members.MemberCommands;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.packed.Element;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

final class HashCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.HASH,
          writer(
                  "HSET key field value [field value ...]",
                  "Stores fields, and counts the new ones.",
                  UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(call -> call.reply().integer(setPairs(call))),
          writer("HMSET key field value [field value ...]", "Stores fields.", UPDATE)
              .flags(DENYOOM, FAST)
              .notifies(Notification.edit(EventClass.HASH, "hset"))
              .handledBy(HashCommands::hmset),
          writer("HSETNX key field value", "Stores a field unless it exists.", INSERT)
              .flags(DENYOOM, FAST)
              .handledBy(HashCommands::hsetnx),
          writer("HDEL key field [field ...]", "Removes fields.", DELETE)
              .flags(FAST)
              .handledBy(HashCommands::hdel),
          writer("HINCRBY key field increment", "Adds to a field's integer.", ACCESS, UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(HashCommands::hincrby),
          writer(
                  "HINCRBYFLOAT key field increment",
                  "Adds to a field's decimal number.",
                  ACCESS,
                  UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(HashCommands::hincrbyfloat),
          reader("HGET key field", "Returns a field's value.")
              .flags(FAST)
              .handledBy(call -> reply(call, hash(call).get(argument(call, 2)))),
          reader("HMGET key field [field ...]", "Returns several fields' values.")
              .flags(FAST)
              .handledBy(HashCommands::hmget),
          Command.of("HEXISTS key field", "Tells whether a field exists.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .handledBy(call -> call.reply().integer(hash(call).contains(argument(call, 2)))),
          Command.of("HSTRLEN key field", "Returns the length of a field's value.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .handledBy(call -> call.reply().integer(hash(call).lengthOf(argument(call, 2)))),
          Command.of("HLEN key", "Counts the fields.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .handledBy(call -> call.reply().integer(hash(call).roughSize())),
          reader("HKEYS key", "Returns every field.")
              .tips(NONDETERMINISTIC_OUTPUT_ORDER)
              .handledBy(HashCommands::hkeys),
          reader("HVALS key", "Returns every value.")
              .tips(NONDETERMINISTIC_OUTPUT_ORDER)
              .handledBy(HashCommands::hvals),
          reader("HGETALL key", "Returns every field with its value.")
              .tips(NONDETERMINISTIC_OUTPUT_ORDER)
              .handledBy(HashCommands::hgetall),
          reader("HRANDFIELD key [count [WITHVALUES]]", "Returns random fields.")
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(HashCommands::hrandfield),
          reader(
                  "HSCAN key cursor [MATCH pattern] [COUNT count] [NOVALUES]",
                  "Returns some fields, and a cursor for the next call.")
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(call -> MemberCommands.scan(call, HASH)));

  private HashCommands() {}

  private static long setPairs(Call call) {
    arityErrorIf(call.size() % 2 != 0, call);
    long created =
        MemberCommands.edit(
            call,
            HASH,
            hash -> {
              long added = 0;
              for (int i = 2; i < call.size(); i += 2) {
                added += hash.put(argument(call, i), argument(call, i + 1)) ? 1 : 0;
              }
              return added;
            });
    announce(call, "hset");
    return created;
  }

  /** Announces an event for the fields of a command in which each is followed by a value. */
  private static void announce(Call call, String event) {
    if (call.holds(Condition.NOTIFYING)) {
      List<byte[]> fields =
          IntStream.range(1, call.size() / 2).mapToObj(i -> call.bytes(2 * i)).toList();
      call.announce(0, Notification.edit(EventClass.HASH, event).about(fields));
    }
  }

  private static void hdel(Call call) {
    if (!call.holds(Condition.NOTIFYING)) {
      MemberCommands.editEach(call, HASH, Members::remove);
      return;
    }
    var removed = new ArrayList<byte[]>();
    MemberCommands.editEach(
        call, HASH, (hash, field) -> hash.remove(field) && removed.add(field.toArray()));
    if (!removed.isEmpty()) {
      call.announce(0, Notification.edit(EventClass.HASH, "hdel").about(removed));
    }
  }

  private static void hmset(Call call) {
    setPairs(call);
    call.reply().ok();
  }

  private static void hsetnx(Call call) {
    Element field = argument(call, 2);
    boolean added =
        MemberCommands.edit(
            call, HASH, hash -> !hash.contains(field) && hash.put(field, argument(call, 3)));
    if (added) {
      announce(call, "hset");
    }
    call.reply().integer(added);
  }

  private static void hincrby(Call call) {
    long increment = call.integer(3);
    call.reply().integer(update(call, value -> add(value, increment)).integer());
    announce(call, "hincrby");
  }

  private static Element add(Element value, long increment) {
    if (!value.isInteger()) {
      throw new CommandException("ERR hash value is not an integer");
    }
    try {
      return Element.of(Math.addExact(value.integer(), increment));
    } catch (ArithmeticException e) {
      throw new CommandException("ERR increment or decrement would overflow");
    }
  }

  private static Element add(Element value, BigDecimal increment) {
    return Element.of(
        Floats.add(Floats.parse(value.toArray(), "ERR hash value is not a float"), increment));
  }

  private static void hincrbyfloat(Call call) {
    BigDecimal increment = Floats.parse(call.bytes(3), Floats.NOT_A_FLOAT);
    if (increment == null) {
      throw new CommandException("ERR value is NaN or Infinity");
    }
    byte[] sum = update(call, value -> add(value, increment)).toArray();
    // Servers before Redis 7.4 lack HSETEX, so it is used only if there can be a deadline to keep.
    if (call.isPropagating() && call.entry(0).memberDeadlineMillis() != Entry.NO_DEADLINE) {
      call.propagateAs("HSETEX", call.bytes(1), "KEEPTTL", "FIELDS", 1, call.bytes(2), sum);
    } else {
      call.propagateAs("HSET", call.bytes(1), call.bytes(2), sum);
    }
    announce(call, "hincrbyfloat");
    call.reply().bulk(sum);
  }

  /** Replaces a field's number, which is 0 if it is absent, and returns the new one. */
  private static Element update(Call call, UnaryOperator<Element> change) {
    Element field = argument(call, 2);
    return MemberCommands.edit(
        call,
        HASH,
        hash -> {
          Element old = hash.get(field);
          Element value = change.apply(old == null ? Element.of(0) : old);
          hash.update(field, value);
          return value;
        });
  }

  private static void hmget(Call call) {
    Members hash = hash(call);
    call.reply().array(call.size() - 2);
    for (int i = 2; i < call.size(); i++) {
      reply(call, hash.get(argument(call, i)));
    }
  }

  private static void hkeys(Call call) {
    Members hash = hash(call);
    call.reply().array(hash.size());
    hash.forEachMember(call.reply()::bulk);
  }

  private static void hvals(Call call) {
    Members hash = hash(call);
    call.reply().array(hash.size());
    hash.forEach((field, value) -> reply(call, value));
  }

  private static void hgetall(Call call) {
    Members hash = hash(call);
    call.reply().map(hash.size());
    hash.forEach(
        (field, value) -> {
          reply(call, field);
          reply(call, value);
        });
  }

  private static void hrandfield(Call call) {
    if (call.size() == 2) {
      call.reply().bulkOrNil(hash(call).random());
    } else {
      MemberCommands.replyWithRandom(
          call,
          "withvalues",
          () -> hash(call),
          (hash, field) -> call.reply().bulkOrNil(hash.get(field)));
    }
  }

  private static Members hash(Call call) {
    return MemberCommands.read(call, HASH);
  }
}
