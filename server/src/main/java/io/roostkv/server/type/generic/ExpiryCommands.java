package io.roostkv.server.type.generic;

import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.keyspace.Entry.NO_DEADLINE;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Tip;
import io.roostkv.server.command.Trait;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.common.ExpiryConditions;
import io.roostkv.server.type.common.ExpiryOption;

/** Setting, reading and removing a key's expiry. */
public final class ExpiryCommands {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.GENERIC,
          setter("EXPIRE", "in seconds from now", ExpiryOption.EX),
          setter("PEXPIRE", "in milliseconds from now", ExpiryOption.PX),
          setter("EXPIREAT", "as a Unix time in seconds", ExpiryOption.EXAT),
          setter("PEXPIREAT", "as a Unix time in milliseconds", ExpiryOption.PXAT),
          getter("TTL", "in seconds from now", ExpiryOption.EX, Tip.NONDETERMINISTIC_OUTPUT),
          getter("PTTL", "in milliseconds from now", ExpiryOption.PX, Tip.NONDETERMINISTIC_OUTPUT),
          getter("EXPIRETIME", "as a Unix time in seconds", ExpiryOption.EXAT),
          getter("PEXPIRETIME", "as a Unix time in milliseconds", ExpiryOption.PXAT),
          writer("PERSIST key", "Removes a key's expiry.", UPDATE)
              .flags(FAST)
              .handledBy(ExpiryCommands::persist));

  private static final int NO_SUCH_KEY = -2;
  private static final int NEVER = -1;

  private ExpiryCommands() {}

  private static Command setter(String name, String how, ExpiryOption form) {
    return writer(name + " key time [NX|XX|GT|LT]", "Sets a key's expiry " + how + ".", UPDATE)
        .flags(FAST)
        .handledBy(call -> expire(call, form));
  }

  private static Command getter(String name, String how, ExpiryOption form, Tip... tips) {
    return reader(name + " key", "Returns a key's expiry " + how + ".")
        .flags(FAST)
        .traits(Trait.NO_TOUCH)
        .tips(tips)
        .handledBy(call -> ttl(call, form));
  }

  private static void expire(Call call, ExpiryOption form) {
    ExpiryConditions conditions = ExpiryConditions.parse(call);
    long deadlineMillis = form.deadlineMillis(call, 2);
    Entry entry = call.entry(0);
    boolean allowed = entry.exists() && conditions.allow(entry.deadlineMillis(), deadlineMillis);
    if (allowed) {
      ExpiryOption.expireAt(call, entry, deadlineMillis);
    }
    call.reply().integer(allowed);
  }

  private static void ttl(Call call, ExpiryOption form) {
    Entry entry = call.read(0);
    if (entry.deadlineMillis() != NO_DEADLINE) {
      call.reply().integer(form.express(entry.deadlineMillis(), call));
    } else {
      call.reply().integer(entry.exists() ? NEVER : NO_SUCH_KEY);
    }
  }

  private static void persist(Call call) {
    Entry entry = call.entry(0);
    boolean expiring = entry.deadlineMillis() != NO_DEADLINE;
    if (expiring) {
      entry.setDeadline(NO_DEADLINE);
    }
    call.reply().integer(expiring);
  }
}
