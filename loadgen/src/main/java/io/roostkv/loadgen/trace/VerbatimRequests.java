package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.loadgen.stream.Request;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Turns a capture's commands into requests of their own. A client's transaction becomes one
 * request, so that it stays whole on one connection.
 */
public final class VerbatimRequests implements TimedRequest.Source {
  private static final int MAX_TRANSACTION_BYTES = 64 << 20;
  private static final int WORD_OVERHEAD_BYTES = 32;
  // MONITOR shows a transaction's commands together, when they run. So few can be unfinished.
  private static final int MAX_OPEN_TRANSACTIONS = 10_000;
  private static final Pattern SCRIPTING = Pattern.compile("eval.*|script");
  // Orders scripts among themselves, as EVALSHA needs the command that loaded its script to have
  // run.
  private static final byte[] SCRIPT_CACHE = "the script cache".getBytes(US_ASCII);
  private static final List<byte[]> MULTI = List.of("MULTI".getBytes(US_ASCII));

  private static final class Unit {
    final List<List<byte[]>> commands = new ArrayList<>();
    final List<byte[]> keys = new ArrayList<>();
    final int database;
    long bytes;

    Unit(int database) {
      this.database = database;
    }
  }

  private final Trace trace;
  private final ReplayOptions options;
  private final Supplier<MonitorFormat.@Nullable CapturedCommand> commands;
  private final Map<String, Unit> transactions = new HashMap<>();

  public VerbatimRequests(Trace trace, ReplayOptions options) {
    this.trace = trace;
    this.options = options;
    commands = trace.commands();
  }

  @Override
  public @Nullable TimedRequest next() {
    for (MonitorFormat.CapturedCommand command; (command = commands.get()) != null; ) {
      Unit unit = take(command);
      if (unit != null) {
        return new TimedRequest(
            new Request().verbatim(unit.commands, unit.keys).inDatabase(unit.database),
            command.micros());
      }
    }
    transactions.values().forEach(unfinished -> trace.skipped().add("unfinished transactions"));
    transactions.clear();
    return null;
  }

  @Override
  public void close() {
    trace.close();
  }

  /** Takes a command, and returns the unit that it completes, if any. */
  private @Nullable Unit take(MonitorFormat.CapturedCommand command) {
    String name = RedisCommands.text(command.words().get(0));
    RedisCommands.Role role = RedisCommands.roleOf(command.words());
    Unit open = transactions.get(command.client());
    if (command.client().equals("lua")) {
      trace.skipped().add("commands that a script sends itself");
    } else if (name.equals("multi") && transactions.size() < MAX_OPEN_TRANSACTIONS) {
      begin(command);
    } else if (open != null && (name.equals("exec") || name.equals("discard"))) {
      open.commands.add(command.words());
      return transactions.remove(command.client());
    } else if (role != RedisCommands.Role.DATA
        && (open == null || !RedisCommands.isBlockingRead(command.words()))) {
      trace
          .skipped()
          .add(role == RedisCommands.Role.UNKNOWN ? MonitorFormat.unknown(command) : role.plural());
    } else if (open == null) {
      return add(command, new Unit(command.database()));
    } else if (command.database() != open.database || open.bytes > MAX_TRANSACTION_BYTES) {
      // The transaction is sent in parts, each of which has one database and a bounded size.
      open.commands.add(List.of("EXEC".getBytes(US_ASCII)));
      add(command, begin(command));
      return open;
    } else {
      add(command, open);
    }
    return null;
  }

  private Unit begin(MonitorFormat.CapturedCommand command) {
    var transaction = new Unit(command.database());
    transaction.commands.add(MULTI);
    transactions.put(command.client(), transaction);
    return transaction;
  }

  private Unit add(MonitorFormat.CapturedCommand command, Unit unit) {
    var words = new ArrayList<>(command.words());
    RedisCommands.forEachKey(
        command.words(),
        (effect, argument) -> {
          words.set(argument, options.prefixed(command.words().get(argument)));
          unit.keys.add(words.get(argument));
        });
    String name = RedisCommands.text(words.get(0));
    if (SCRIPTING.matcher(name).matches()) {
      unit.keys.add(SCRIPT_CACHE);
    } else if (name.equals("sort") || name.equals("sort_ro")) {
      prefixPatterns(words);
    }
    unit.commands.add(words);
    unit.bytes += words.stream().mapToLong(word -> word.length + WORD_OVERHEAD_BYTES).sum();
    return unit;
  }

  /** SORT's BY and GET name further keys by patterns. */
  private void prefixPatterns(List<byte[]> words) {
    for (int i = 3; i < words.size(); i++) {
      if (RedisCommands.text(words.get(i - 1)).matches("by|get")
          && new String(words.get(i), ISO_8859_1).contains("*")) {
        words.set(i, options.prefixed(words.get(i)));
      }
    }
  }
}
