package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.READONLY;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.keyspace.Scanner;
import io.roostkv.server.keyspace.ValueType;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Finding keys without knowing their names. */
final class ScanCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "generic",
          Command.named("SCAN", "Returns some keys, and a cursor for the next call.")
              .arityAtLeast(2)
              .flags(READONLY)
              .handledBy(ScanCommands::scan),
          Command.named("KEYS", "Returns every key that matches a pattern.")
              .arity(2)
              .locksAll()
              .flags(READONLY)
              .handledBy(ScanCommands::keys),
          Command.named("RANDOMKEY", "Returns some key.")
              .arity(1)
              .flags(READONLY)
              .handledBy(call -> call.reply().bulkOrNil(scanner(call).randomKey())));

  private static final int DEFAULT_COUNT = 10;

  private ScanCommands() {}

  private static void scan(Call call) {
    long cursor = cursor(call.excerpt(1));
    long count = DEFAULT_COUNT;
    var filter = new Filter();
    for (int i = 2; i < call.size(); i += 2) {
      if (i + 1 == call.size()) {
        throw CommandException.syntax();
      } else if (call.is(i, "count")) {
        count = call.integer(i + 1);
      } else if (call.is(i, "match")) {
        filter.pattern = new Glob(call.request().copy(i + 1));
      } else if (call.is(i, "type")) {
        filter.type = call.excerpt(i + 1);
      } else {
        throw CommandException.syntax();
      }
      if (count < 1) {
        throw CommandException.syntax();
      }
    }
    long next = scanner(call).scan(cursor, count, filter);
    call.reply().array(2);
    call.reply().bulk(Long.toString(next));
    call.reply().bulks(filter.keys);
  }

  private static void keys(Call call) {
    var filter = new Filter();
    filter.pattern = new Glob(call.request().copy(1));
    scanner(call).scan(0, Long.MAX_VALUE, filter);
    call.reply().bulks(filter.keys);
  }

  private static Scanner scanner(Call call) {
    return call.access().scanner(call.session().database());
  }

  /** Redis reads a cursor with {@code strtoul}, which takes a sign and the empty string. */
  private static long cursor(String text) {
    try {
      BigInteger cursor = text.isEmpty() ? BigInteger.ZERO : new BigInteger(text);
      if (cursor.abs().bitLength() <= Long.SIZE) {
        return cursor.longValue();
      }
    } catch (NumberFormatException e) {
      // Refused below.
    }
    throw new CommandException("ERR invalid cursor");
  }

  private static final class Filter implements BiConsumer<byte[], ValueType> {
    final List<byte[]> keys = new ArrayList<>();
    @Nullable Glob pattern;
    @Nullable String type;

    @Override
    public void accept(byte[] key, ValueType found) {
      if ((pattern == null || pattern.matches(key))
          && (type == null || type.equalsIgnoreCase(found.label()))) {
        keys.add(key);
      }
    }
  }
}
