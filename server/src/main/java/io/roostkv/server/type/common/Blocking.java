package io.roostkv.server.type.common;

import io.roostkv.server.blocking.Demand;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Wait;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.ValueType;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.function.ObjIntConsumer;

/** What the blocking commands have in common. */
public final class Blocking {
  private Blocking() {}

  /** Parses a timeout in seconds, which may have a fraction, and returns it in milliseconds. */
  public static long timeoutOfSeconds(Call call, int argument) {
    BigDecimal seconds =
        Floats.parse(call.bytes(argument), "ERR timeout is not a float or out of range");
    if (seconds == null) {
      // The timeout is infinite, and its sign decides which error Redis gives.
      throw call.excerpt(argument).startsWith("-") ? negative() : outOfRange();
    }
    return checked(call, seconds.movePointRight(3).setScale(0, RoundingMode.CEILING));
  }

  public static long timeoutOfMillis(Call call, int argument) {
    String error = "ERR timeout is not an integer or out of range";
    return checked(call, BigDecimal.valueOf(call.integer(argument, Long.MIN_VALUE, error)));
  }

  /**
   * Whether a command may wait. Inside a transaction, the AOF or a primary's stream it answers at
   * once.
   */
  public static boolean mayBlock(Call call) {
    return !call.isNested() && !call.keyspace().isReplaying();
  }

  /** Whether a command that may block has to leave a key's data to clients that came before it. */
  public static boolean mustQueue(Call call, int key, Demand demand) {
    return mayBlock(call) && call.hasWaiters(key, demand);
  }

  /**
   * Lets {@code pop} take from the first of some keys that exists, or else blocks the client until
   * one exists. Returns false, without replying, if no key exists and the command may not block.
   */
  public static boolean popOrBlock(
      Call call, ValueType type, int keys, long timeoutMillis, ObjIntConsumer<Call> pop) {
    var demand = new Demand(type.code(), null, /* consumes= */ true);
    for (int key = 0; key < keys; key++) {
      if (call.entry(key, type).exists() && !mustQueue(call, key, demand)) {
        pop.accept(call, key);
        return true;
      }
    }
    if (mayBlock(call)) {
      Wait.Attempt attempt =
          (later, key) -> {
            Entry entry = later.entry(key);
            if (entry.exists() && entry.typeCode() == type.code()) {
              pop.accept(later, key);
            }
          };
      call.block(new Wait(demand, keys, timeoutMillis, attempt));
    }
    return mayBlock(call);
  }

  private static long checked(Call call, BigDecimal millis) {
    if (millis.signum() < 0) {
      throw negative();
    } else if (millis.compareTo(BigDecimal.valueOf(Long.MAX_VALUE - call.nowMillis())) > 0) {
      throw outOfRange();
    }
    return millis.longValue();
  }

  private static CommandException negative() {
    return new CommandException("ERR timeout is negative");
  }

  private static CommandException outOfRange() {
    return new CommandException("ERR timeout is out of range");
  }
}
