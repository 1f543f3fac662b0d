package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.DENYOOM;
import static io.roostkv.server.command.Command.Flag.FAST;
import static io.roostkv.server.command.Command.Flag.WRITE;
import static io.roostkv.server.keyspace.ValueType.STRING;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.value.StringValue;

/** Arithmetic on strings. It keeps the key's expiry. */
final class CounterCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "string",
          counter("INCR", "Adds one to an integer.", 2, call -> add(call, 1)),
          counter("DECR", "Takes one from an integer.", 2, call -> add(call, -1)),
          counter("INCRBY", "Adds to an integer.", 3, call -> add(call, call.integer(2))),
          counter("DECRBY", "Takes from an integer.", 3, CounterCommands::decrby),
          counter("INCRBYFLOAT", "Adds to a decimal number.", 3, CounterCommands::incrbyfloat));

  private CounterCommands() {}

  private static Command counter(String name, String summary, int arity, Command.Handler handler) {
    return Command.named(name, summary)
        .arity(arity)
        .key()
        .flags(WRITE, DENYOOM, FAST)
        .handledBy(handler);
  }

  private static void decrby(Call call) {
    long decrement = call.integer(2);
    if (decrement == Long.MIN_VALUE) {
      throw new CommandException("ERR decrement would overflow");
    }
    add(call, -decrement);
  }

  private static void add(Call call, long increment) {
    Entry entry = call.entry(0, STRING);
    if (StringValue.length(entry) > Decimal.MAX_BYTES) {
      throw CommandException.notAnInteger();
    }
    byte[] digits = entry.editableInline();
    long sum;
    try {
      long value = entry.exists() ? Decimal.parse(digits, 0, entry.inlineLength()) : 0;
      sum = Math.addExact(value, increment);
    } catch (NumberFormatException e) {
      throw CommandException.notAnInteger();
    } catch (ArithmeticException e) {
      throw new CommandException("ERR increment or decrement would overflow");
    }
    StringValue.set(entry, digits, 0, Decimal.write(sum, digits, 0), entry.deadlineMillis());
    call.reply().integer(sum);
  }

  private static void incrbyfloat(Call call) {
    Entry entry = call.entry(0, STRING);
    if (Math.max(StringValue.length(entry), call.request().length(2)) > Floats.MAX_BYTES) {
      throw Floats.notAFloat();
    }
    byte[] value = entry.exists() ? StringValue.toArray(entry) : new byte[] {'0'};
    byte[] sum = Floats.add(value, call.request().copy(2));
    StringValue.set(entry, sum, 0, sum.length, entry.deadlineMillis());
    call.reply().bulk(sum);
  }
}
