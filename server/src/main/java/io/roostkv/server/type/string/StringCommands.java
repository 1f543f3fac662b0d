package io.roostkv.server.type.string;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeyFlag.VARIABLE_FLAGS;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static io.roostkv.server.command.Tip.MULTI_SHARD;
import static io.roostkv.server.command.Trait.CONSTANT_TIME;
import static io.roostkv.server.keyspace.Entry.NO_DEADLINE;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.string.StringType.STRING;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.Trait;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.common.ExpiryOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reading and writing strings. */
final class StringCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STRING,
          reader("GET key", "Returns a key's string.")
              .flags(FAST)
              .traits(Trait.COPIES_STRING)
              .handledBy(StringCommands::get),
          writer(
                  "SET key value [NX|XX|IFEQ value|IFNE value|IFDEQ digest|IFDNE digest] [GET] [EX seconds|PX milliseconds|EXAT time|PXAT time|KEEPTTL]",
                  "Stores a string, perhaps on a condition or with an expiry.",
                  ACCESS,
                  UPDATE,
                  VARIABLE_FLAGS)
              .flags(DENYOOM)
              .variableFlags(SetOptions::keyFlags)
              .notifies(Notification.SET)
              .traits(CONSTANT_TIME)
              .largeValueAt(2)
              .handledBy(StringCommands::set),
          Command.of("SETNX key value", "Stores a string unless the key exists.")
              .flags(WRITE, DENYOOM, FAST)
              .keys(keyAt(1, OW, INSERT))
              .largeValueAt(2)
              .notifies(Notification.SET)
              .handledBy(StringCommands::setnx),
          setWithExpiry("SETEX", "seconds", ExpiryOption.EX),
          setWithExpiry("PSETEX", "milliseconds", ExpiryOption.PX),
          writer("GETSET key value", "Stores a string and returns the old one.", ACCESS, UPDATE)
              .flags(DENYOOM, FAST)
              .largeValueAt(2)
              .notifies(Notification.SET)
              .handledBy(StringCommands::getset),
          writer("GETDEL key", "Returns a string and deletes its key.", ACCESS, DELETE)
              .flags(FAST)
              .handledBy(StringCommands::getdel),
          writer(
                  "GETEX key [EX seconds|PX milliseconds|EXAT time|PXAT time|PERSIST]",
                  "Returns a string and changes its expiry.",
                  ACCESS,
                  UPDATE)
              .flags(FAST)
              .notifies(Notification.PERSIST)
              .handledBy(StringCommands::getex),
          Command.of("MGET key [key ...]", "Returns the strings of several keys.")
              .flags(READONLY, FAST)
              .keys(keysFrom(1, RO, ACCESS))
              .tips(MULTI_SHARD)
              .handledBy(StringCommands::mget),
          Command.of("MSET key value [key value ...]", "Stores several strings at once.")
              .flags(WRITE, DENYOOM)
              .keys(keysFrom(1, OW, UPDATE).withStep(2))
              .tips(MULTI_SHARD, ALL_SUCCEEDED)
              .handledBy(StringCommands::mset),
          Command.of(
                  "MSETNX key value [key value ...]",
                  "Stores several strings if none of the keys exists.")
              .flags(WRITE, DENYOOM)
              .keys(keysFrom(1, OW, INSERT).withStep(2))
              .handledBy(StringCommands::msetnx),
          Command.of(
                  "MSETEX numkeys key value [key value ...] [NX|XX] [EX seconds|PX milliseconds|EXAT time|PXAT time|KEEPTTL]",
                  "Stores several strings, perhaps on a condition or with an expiry.")
              .flags(WRITE, DENYOOM)
              .keys(KeySpec.keysCountedAt(1, OW, UPDATE).withStep(2))
              .tips(MULTI_SHARD, ALL_SUCCEEDED)
              .handledBy(StringCommands::msetex),
          Command.of("STRLEN key", "Returns a string's length.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .traits(Trait.COPIES_STRING)
              .handledBy(StringCommands::strlen),
          writer("APPEND key value", "Adds to the end of a string.", INSERT)
              .flags(DENYOOM, FAST)
              .handledBy(StringCommands::append),
          writer("SETRANGE key offset value", "Overwrites part of a string.", UPDATE)
              .flags(DENYOOM)
              .handledBy(StringCommands::setrange),
          getRange("GETRANGE"),
          getRange("SUBSTR"));

  private StringCommands() {}

  private static Command setWithExpiry(String name, String unit, ExpiryOption form) {
    return Command.of(
            name + " key " + unit + " value",
            "Stores a string that expires after some " + unit + ".")
        .flags(WRITE, DENYOOM)
        .keys(keyAt(1, OW, UPDATE))
        .largeValueAt(3)
        .handledBy(
            call -> {
              long deadlineMillis = form.positiveDeadlineMillis(call, 2);
              storeExpiring(call, call.entry(0), 3, deadlineMillis);
              call.reply().ok();
            });
  }

  private static Command getRange(String name) {
    return reader(name + " key start end", "Returns part of a string.")
        .traits(Trait.COPIES_STRING)
        .handledBy(StringCommands::getrange);
  }

  private static void get(Call call) {
    replyWith(call, call.read(0, STRING));
  }

  private static void set(Call call) {
    SetOptions options = SetOptions.parse(call, 3, /* isSet= */ true);
    boolean get = options.get();
    // NX settles the matter before a comparison looks at the type.
    boolean compares = options.comparison() != null && !options.ifAbsent();
    Entry entry = get || compares ? call.read(0, STRING) : call.entry(0);
    try (HeldString old = get ? hold(entry) : null) {
      boolean allowed = options.allows(entry, call.request());
      if (allowed && options.deadlineMillis() != NO_DEADLINE) {
        storeExpiring(call, entry, 2, options.deadlineMillis());
      } else if (allowed) {
        store(call, entry, 2, options.deadlineFor(entry));
        if (options.comparison() != null && call.isPropagating()) {
          propagateUnconditionally(call, options);
        }
      }
      if (allowed && !get) {
        call.reply().ok();
      } else {
        replyWith(call, old);
      }
    }
  }

  private static void setnx(Call call) {
    Entry entry = call.entry(0);
    boolean absent = !entry.exists();
    if (absent) {
      store(call, entry, 2, NO_DEADLINE);
    }
    call.reply().integer(absent);
  }

  private static void getset(Call call) {
    Entry entry = call.read(0, STRING);
    try (HeldString old = hold(entry)) {
      store(call, entry, 2, NO_DEADLINE);
      replyWith(call, old);
    }
  }

  private static void getdel(Call call) {
    Entry entry = call.read(0, STRING);
    replyWith(call, entry);
    entry.remove();
  }

  private static void getex(Call call) {
    boolean persist = false;
    ExpiryOption form = null;
    int timeArgument = 0;
    for (int i = 2; i < call.size(); i++) {
      ExpiryOption named = ExpiryOption.named(call, i);
      if (named != null && !persist && (form == null || form == named) && i + 1 < call.size()) {
        form = named;
        timeArgument = ++i;
      } else if (call.is(i, "persist") && form == null) {
        persist = true;
      } else {
        throw CommandException.syntax();
      }
    }

    Entry entry = call.read(0, STRING);
    try (HeldString value = hold(entry)) {
      if (value != null && form != null) {
        ExpiryOption.expireAt(call, entry, form.positiveDeadlineMillis(call, timeArgument));
      } else if (value != null && persist && entry.deadlineMillis() != NO_DEADLINE) {
        entry.setDeadline(NO_DEADLINE);
      }
      replyWith(call, value);
    }
  }

  private static void mget(Call call) {
    call.reply().array(call.keyCount());
    for (int key = 0; key < call.keyCount(); key++) {
      replyWith(call, call.read(key));
    }
  }

  private static void mset(Call call) {
    arityErrorIf(call.size() % 2 == 0, call);
    storePairs(call);
    call.reply().ok();
  }

  private static void msetnx(Call call) {
    arityErrorIf(call.size() % 2 == 0, call);
    boolean allAbsent =
        IntStream.range(0, call.keyCount()).noneMatch(key -> call.entry(key).exists());
    if (allAbsent) {
      storePairs(call);
    }
    call.reply().integer(allAbsent);
  }

  private static void msetex(Call call) {
    long keys = call.integer(1, 1, "ERR invalid numkeys value");
    refuseIf(keys > (call.size() - 2) / 2, "wrong number of key-value pairs");
    int end = 2 + 2 * (int) keys;
    SetOptions options = SetOptions.parse(call, end, /* isSet= */ false);
    boolean expires = options.deadlineMillis() != NO_DEADLINE;
    boolean allowed =
        IntStream.range(0, call.keyCount())
            .allMatch(key -> options.allows(call.entry(key), call.request()));
    for (int key = 0; allowed && key < call.keyCount(); key++) {
      Entry entry = call.entry(key);
      store(call, entry, 3 + 2 * key, options.deadlineFor(entry));
      call.announce(key, Notification.SET);
      if (expires) {
        call.announce(key, Notification.EXPIRE);
      }
    }
    if (expires && call.isPropagating()) {
      var words = new ArrayList<Object>(List.of("MSETEX"));
      words.addAll(call.argumentsFrom(1).subList(0, end - 1));
      Collections.addAll(words, "PXAT", options.deadlineMillis());
      call.propagateAs(words.toArray());
    }
    call.reply().integer(allowed);
  }

  private static void strlen(Call call) {
    call.reply().integer(StringValue.length(call.read(0, STRING)));
  }

  private static void append(Call call) {
    Entry entry = call.entry(0, STRING);
    call.reply().integer(write(call, entry, StringValue.length(entry), 2));
  }

  private static void setrange(Call call) {
    long position = call.integer(2);
    refuseIf(position < 0, "offset is out of range");
    Entry entry = call.entry(0, STRING);
    boolean nothingToWrite = call.request().length(3) == 0;
    call.reply()
        .integer(nothingToWrite ? StringValue.length(entry) : write(call, entry, position, 3));
  }

  private static void getrange(Call call) {
    long start = call.integer(2);
    long end = call.integer(3);
    Entry entry = call.read(0, STRING);
    int length = StringValue.length(entry);
    long first = start < 0 ? Math.max(0, length + start) : start;
    long last = Math.min(length - 1L, end < 0 ? Math.max(0, length + end) : end);
    if (first > last || (end < 0 && start < 0 && start > end)) {
      call.reply().bulk("");
    } else {
      call.reply().storedBulk(StringValue.bytes(entry), (int) first, (int) (last - first + 1));
    }
  }

  private static void storePairs(Call call) {
    for (int key = 0; key < call.keyCount(); key++) {
      store(call, call.entry(key), 2 + 2 * key, NO_DEADLINE);
      call.announce(key, Notification.SET);
    }
  }

  private static void store(Call call, Entry entry, int argument, long deadlineMillis) {
    Request request = call.request();
    if (request.isLarge(argument)) {
      StringValue.set(entry, request.pieces(argument), deadlineMillis);
    } else {
      int offset = request.offset(argument);
      StringValue.set(entry, request.bytes(), offset, request.length(argument), deadlineMillis);
    }
  }

  /** Stores a string with a deadline. If that has passed, it deletes the key instead. */
  private static void storeExpiring(Call call, Entry entry, int value, long deadlineMillis) {
    if (call.keyspace().isPast(deadlineMillis)) {
      entry.remove();
      call.propagateAs("DEL", call.bytes(1));
      return;
    }
    store(call, entry, value, deadlineMillis);
    call.announce(0, Notification.SET);
    call.announce(0, Notification.EXPIRE);
    if (call.isPropagating()) {
      call.propagateAs("SET", call.bytes(1), call.bytes(value), "PXAT", deadlineMillis);
    }
  }

  /** Older replicas do not know the comparisons. */
  private static void propagateUnconditionally(Call call, SetOptions options) {
    if (options.keepsDeadline()) {
      call.propagateAs("SET", call.bytes(1), call.bytes(2), "KEEPTTL");
    } else {
      call.propagateAs("SET", call.bytes(1), call.bytes(2));
    }
  }

  private static int write(Call call, Entry entry, long position, int argument) {
    Request request = call.request();
    refuseIf(
        position > call.maxStringBytes() - request.length(argument),
        "string exceeds maximum allowed size (proto-max-bulk-len)");
    return StringValue.write(
        entry, (int) position, request.bytes(), request.offset(argument), request.length(argument));
  }

  private static void replyWith(Call call, Entry entry) {
    if (entry.exists() && entry.typeCode() == STRING.code()) {
      call.reply().storedBulk(StringValue.bytes(entry), 0, StringValue.length(entry));
    } else {
      call.reply().nil();
    }
  }

  private static void replyWith(Call call, @Nullable HeldString value) {
    if (value == null) {
      call.reply().nil();
    } else {
      call.reply().storedBulk(value.bytes(), 0, value.length());
    }
  }

  /**
   * Keeps the old value for a command that also writes. The write may fail, so the reply cannot be
   * written before it.
   */
  private static @Nullable HeldString hold(Entry entry) {
    return entry.exists() ? HeldString.of(entry) : null;
  }
}
