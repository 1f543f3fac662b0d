package io.roostkv.server.type.string;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.string.StringType.STRING;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.common.ExpiryOption;
import io.roostkv.server.type.common.Floats;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/**
 * One call of INCREX, which adds to a number within bounds and sets its expiry, as a rate limiter
 * needs.
 */
final class BoundedIncrement {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STRING,
          writer(
                  "INCREX key [BYINT integer|BYFLOAT number] [SATURATE] [LBOUND least] [UBOUND most] [EX seconds|PX milliseconds|EXAT time|PXAT time|PERSIST] [ENX]",
                  "Adds to a number within bounds, and returns it with what was added.",
                  ACCESS,
                  UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(call -> new BoundedIncrement(call).run()));

  private static final Notification INCRBY = Notification.overwrite(EventClass.STRING, "incrby");
  private static final Notification INCRBYFLOAT =
      Notification.overwrite(EventClass.STRING, "incrbyfloat");
  private static final int ABSENT = 0;

  private final Call call;
  private long increment = 1;
  private @Nullable BigDecimal decimalIncrement;
  private boolean saturates;
  private boolean persists;
  private boolean keepsExistingDeadline;
  private @Nullable ExpiryOption expiry;

  // The arguments that hold these. A bound can be read only once the kind of number is known.
  private int timeArgument;
  private int lowerArgument;
  private int upperArgument;

  private BoundedIncrement(Call call) {
    this.call = call;
    boolean hasIncrement = false;
    for (int i = 2; i < call.size(); i++) {
      boolean hasValue = i + 1 < call.size();
      ExpiryOption named = ExpiryOption.named(call, i);
      if (hasValue && !hasIncrement && call.is(i, "byint")) {
        hasIncrement = true;
        increment = integerAt(++i, "Increment", 1);
      } else if (hasValue && !hasIncrement && call.is(i, "byfloat")) {
        hasIncrement = true;
        decimalIncrement = Floats.parse(call.bytes(++i), "ERR Increment is not a valid float");
        refuseIf(decimalIncrement == null, "BYFLOAT increment cannot be Infinity");
      } else if (hasValue && lowerArgument == ABSENT && call.is(i, "lbound")) {
        lowerArgument = ++i;
      } else if (hasValue && upperArgument == ABSENT && call.is(i, "ubound")) {
        upperArgument = ++i;
      } else if (hasValue && named != null && expiry == null && !persists) {
        expiry = named;
        timeArgument = ++i;
      } else if (expiry == null && !persists && !keepsExistingDeadline && call.is(i, "persist")) {
        persists = true;
      } else if (!keepsExistingDeadline && !persists && call.is(i, "enx")) {
        keepsExistingDeadline = true;
      } else {
        syntaxErrorIf(saturates || !call.is(i, "saturate"));
        saturates = true;
      }
    }
  }

  private void run() {
    if (decimalIncrement == null) {
      addInteger();
    } else {
      addDecimal(decimalIncrement);
    }
  }

  private void addInteger() {
    long least = integerAt(lowerArgument, "LBOUND", Long.MIN_VALUE);
    long most = integerAt(upperArgument, "UBOUND", Long.MAX_VALUE);
    long statedMillis = checkOptions(least > most);
    Entry entry = call.entry(0, STRING);
    long value = CounterCommands.integerIn(entry);
    long sum = value + increment;
    boolean overflows = (sum < value) != (increment < 0);
    long result = overflows ? (increment < 0 ? least : most) : Math.max(least, Math.min(sum, most));
    if (saturates || (!overflows && result == sum)) {
      refuseIf((result - value < 0) != (result < value), "applied increment would overflow");
      store(entry, Long.toString(result), statedMillis, INCRBY);
    } else {
      result = value;
    }
    call.reply().array(2);
    call.reply().integer(result);
    call.reply().integer(result - value);
  }

  private void addDecimal(BigDecimal amount) {
    BigDecimal least = decimalAt(lowerArgument, "LBOUND", Floats.LARGEST.negate());
    BigDecimal most = decimalAt(upperArgument, "UBOUND", Floats.LARGEST);
    long statedMillis = checkOptions(least.compareTo(most) > 0);
    Entry entry = call.entry(0, STRING);
    BigDecimal value = CounterCommands.decimalIn(entry);
    if (value == null) {
      throw new CommandException("ERR value cannot be Infinity");
    }
    BigDecimal sum = value.add(amount);
    BigDecimal result = sum.min(most).max(least);
    if (saturates || result.compareTo(sum) == 0) {
      refuseIf(
          result.abs().max(result.subtract(value).abs()).compareTo(Floats.LARGEST) > 0,
          "applied increment would be Infinity");
      store(entry, Floats.format(result), statedMillis, INCRBYFLOAT);
    } else {
      result = value;
    }
    call.reply().array(2);
    call.reply().decimal(Floats.format(result));
    call.reply().decimal(Floats.format(result.subtract(value)));
  }

  /** Returns the deadline that the options state. */
  private long checkOptions(boolean boundsCross) {
    refuseIf(boundsCross, "LBOUND can't be greater than UBOUND");
    refuseIf(keepsExistingDeadline && expiry == null, "ENX flag requires an expiration");
    return expiry == null ? Entry.NO_DEADLINE : expiry.positiveDeadlineMillis(call, timeArgument);
  }

  private void store(Entry entry, String number, long statedMillis, Notification event) {
    long oldMillis = entry.deadlineMillis();
    boolean expires = expiry != null && !(keepsExistingDeadline && oldMillis != Entry.NO_DEADLINE);
    if (expires && call.keyspace().isPast(statedMillis)) {
      entry.remove();
      call.propagateAs("DEL", call.bytes(1));
      return;
    }
    long deadlineMillis = expires ? statedMillis : persists ? Entry.NO_DEADLINE : oldMillis;
    byte[] digits = number.getBytes(US_ASCII);
    StringValue.set(entry, digits, 0, digits.length, deadlineMillis);
    call.announce(0, event);
    if (expires || deadlineMillis != oldMillis) {
      call.announce(0, expires ? Notification.EXPIRE : Notification.PERSIST);
    }
    if (deadlineMillis == Entry.NO_DEADLINE) {
      call.propagateAs("SET", call.bytes(1), digits);
    } else {
      call.propagateAs("SET", call.bytes(1), digits, "PXAT", deadlineMillis);
    }
  }

  private long integerAt(int argument, String name, long otherwise) {
    return argument == ABSENT
        ? otherwise
        : call.integer(
            argument, Long.MIN_VALUE, "ERR " + name + " is not an integer or out of range");
  }

  /** An infinite bound becomes one that is beyond every number. */
  private BigDecimal decimalAt(int argument, String name, BigDecimal otherwise) {
    if (argument == ABSENT) {
      return otherwise;
    }
    byte[] text = call.bytes(argument);
    BigDecimal bound = Floats.parse(text, "ERR " + name + " is not a valid float");
    return bound != null
        ? bound
        : Floats.LARGEST.multiply(BigDecimal.valueOf(text[0] == '-' ? -4 : 4));
  }
}
