package io.roostkv.server.type.common;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The four ways to state an expiry, named after SET's options. */
public enum ExpiryOption {
  EX(1000, true),
  PX(1, true),
  EXAT(1000, false),
  PXAT(1, false);

  private static final ExpiryOption[] ALL = values();

  private final String keyword = name().toLowerCase(Locale.ROOT);
  private final int unitMillis;
  private final boolean relative;

  ExpiryOption(int unitMillis, boolean relative) {
    this.unitMillis = unitMillis;
    this.relative = relative;
  }

  /** The option that an argument names, or null if the argument is something else. */
  public static @Nullable ExpiryOption named(Call call, int argument) {
    for (ExpiryOption form : ALL) {
      if (call.is(argument, form.keyword)) {
        return form;
      }
    }
    return null;
  }

  /** The deadline that an argument states. It may be in the past. */
  public long deadlineMillis(Call call, int argument) {
    try {
      long millis = Math.multiplyExact(call.integer(argument), unitMillis);
      return relative ? Math.addExact(millis, call.nowMillis()) : millis;
    } catch (ArithmeticException e) {
      throw invalid(call);
    }
  }

  /** Like {@link #deadlineMillis}, for commands that refuse zero and negative times. */
  public long positiveDeadlineMillis(Call call, int argument) {
    if (call.integer(argument) <= 0) {
      throw invalid(call);
    }
    return deadlineMillis(call, argument);
  }

  /** Converts a deadline to this option's form for a reply, rounded to the nearest unit. */
  public long express(long deadlineMillis, Call call) {
    long millis = relative ? Math.max(0, deadlineMillis - call.nowMillis()) : deadlineMillis;
    return Long.divideUnsigned(millis + unitMillis / 2, unitMillis);
  }

  /** Like {@link #express}, but rounded up, as for the fields of a hash. */
  public long expressRoundedUp(long deadlineMillis, Call call) {
    return express(deadlineMillis + (unitMillis - 1) / 2, call);
  }

  public static CommandException invalid(Call call) {
    return new CommandException(
        "ERR invalid expire time in '" + call.command().name() + "' command");
  }

  /** Gives an existing key a deadline, or deletes the key if the deadline has already passed. */
  public static void expireAt(Call call, Entry entry, long deadlineMillis) {
    call.announce(0, Notification.EXPIRE);
    if (call.keyspace().isPast(deadlineMillis)) {
      entry.remove();
      call.propagateAs("DEL", call.bytes(1));
    } else {
      entry.setDeadline(Math.max(0, deadlineMillis));
      call.propagateAs("PEXPIREAT", call.bytes(1), deadlineMillis);
    }
  }
}
