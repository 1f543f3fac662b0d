package io.roostkv.server.type.string;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.string.StringType.STRING;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.type.common.Floats;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/** Arithmetic on strings. It keeps the key's expiry. */
final class CounterCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STRING,
          counter("INCR key", "Adds one to an integer.", "incrby", call -> add(call, 1)),
          counter("DECR key", "Takes one from an integer.", "incrby", call -> add(call, -1)),
          counter(
              "INCRBY key amount",
              "Adds to an integer.",
              "incrby",
              call -> add(call, call.integer(2))),
          counter("DECRBY key amount", "Takes from an integer.", "incrby", CounterCommands::decrby),
          counter(
              "INCRBYFLOAT key amount",
              "Adds to a decimal number.",
              "incrbyfloat",
              CounterCommands::incrbyfloat));

  private CounterCommands() {}

  private static Command counter(
      String usage, String summary, String event, Command.Handler handler) {
    return writer(usage, summary, ACCESS, UPDATE)
        .flags(DENYOOM, FAST)
        .notifies(Notification.overwrite(EventClass.STRING, event))
        .handledBy(handler);
  }

  private static void decrby(Call call) {
    long decrement = call.integer(2);
    refuseIf(decrement == Long.MIN_VALUE, "decrement would overflow");
    add(call, -decrement);
  }

  private static void add(Call call, long increment) {
    Entry entry = call.entry(0, STRING);
    long sum;
    try {
      sum = Math.addExact(integerIn(entry), increment);
    } catch (ArithmeticException e) {
      throw new CommandException("ERR increment or decrement would overflow");
    }
    store(entry, sum, entry.deadlineMillis());
    call.reply().integer(sum);
  }

  /** A key that does not exist counts as 0. */
  static long integerIn(Entry entry) {
    if (StringValue.length(entry) > Decimal.MAX_BYTES) {
      throw CommandException.notAnInteger();
    }
    try {
      return entry.exists() ? Decimal.parse(entry.editableInline(), 0, entry.inlineLength()) : 0;
    } catch (NumberFormatException e) {
      throw CommandException.notAnInteger();
    }
  }

  static void store(Entry entry, long value, long deadlineMillis) {
    byte[] digits = entry.scratch();
    StringValue.set(entry, digits, 0, Decimal.write(value, digits, 0), deadlineMillis);
  }

  /** It is null for an infinity. */
  static @Nullable BigDecimal decimalIn(Entry entry) {
    if (StringValue.length(entry) > Floats.MAX_BYTES) {
      throw new CommandException(Floats.NOT_A_FLOAT);
    }
    return entry.exists()
        ? Floats.parse(StringValue.toArray(entry), Floats.NOT_A_FLOAT)
        : BigDecimal.ZERO;
  }

  private static void incrbyfloat(Call call) {
    Entry entry = call.entry(0, STRING);
    byte[] sum = Floats.add(decimalIn(entry), Floats.parse(call.bytes(2), Floats.NOT_A_FLOAT));
    StringValue.set(entry, sum, 0, sum.length, entry.deadlineMillis());
    call.propagateAs("SET", call.bytes(1), sum, "KEEPTTL");
    call.reply().bulk(sum);
  }
}
