package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** The options of XADD and XTRIM. */
final class TrimOptions {
  // Redis trims with ~ by whole nodes, which have up to this many entries and bytes.

  private static final int NODE_BYTES = 4096;
  private static final int DEFAULT_LIMIT_NODES = 100;

  private final int nodeEntries;

  private @Nullable ToLongFunction<StreamEntries> excess;
  private References references = References.KEEPREF;
  private @Nullable StreamId leastKept;
  private @Nullable IdempotenceOption idempotence;
  private boolean approximate;
  private long limit = -1;
  private boolean creates = true;
  private int end = 2;

  /**
   * Parses options until it meets another argument. For XADD that is the ID, and for XTRIM it is a
   * syntax error.
   */
  TrimOptions(Call call, Config config, boolean isAdd) {
    int configured = config.get(Settings.STREAM_NODE_MAX_ENTRIES);
    nodeEntries = configured == 0 ? Integer.MAX_VALUE : configured;
    boolean hasReferences = false;
    for (; end < call.size(); end++) {
      boolean hasValue = end + 1 < call.size();
      if (hasValue && (call.is(end, "maxlen") || call.is(end, "minid"))) {
        takeThreshold(call);
      } else if (hasValue && call.is(end, "limit")) {
        limit = notNegative(call, ++end, "LIMIT");
      } else if (isAdd && call.is(end, "nomkstream")) {
        creates = false;
      } else if (!hasReferences && References.named(call, end).isPresent()) {
        references = References.named(call, end).orElseThrow();
        hasReferences = true;
      } else if (isAdd && IdempotenceOption.startsAt(call, end)) {
        refuseIf(idempotence != null, "syntax error, IDMP/IDMPAUTO specified multiple times");
        idempotence = new IdempotenceOption(call, end);
        end += idempotence.words().size() - 1;
      } else if (isAdd) {
        break;
      } else {
        throw CommandException.syntax();
      }
    }
  }

  /** Refuses options that do not go together. */
  void check(Call call, boolean isAdd) {
    refuseIf(
        limit > 0 && excess == null,
        "syntax error, LIMIT cannot be used without specifying a trimming strategy");
    refuseIf(
        !isAdd && excess == null, "syntax error, XTRIM must be called with a trimming strategy");
    if (call.keyspace().isReplaying()) {
      limit = 0; // Redis propagates an exact threshold, but leaves a stale LIMIT beside it.
    } else if (limit >= 0 && !approximate) {
      throw new CommandException(
          "ERR syntax error, LIMIT cannot be used without the special ~ option");
    }
  }

  int end() {
    return end;
  }

  @Nullable IdempotenceOption idempotence() {
    return idempotence;
  }

  boolean createsStream() {
    return creates;
  }

  /** Trims, and returns how many entries have gone. */
  long trim(StreamValue stream) {
    StreamEntries entries = stream.entries();
    long count = excess == null ? 0 : Math.max(0, excess.applyAsLong(entries));
    if (approximate) {
      count =
          Math.min(
              count,
              limit == 0 ? count : limit < 0 ? (long) DEFAULT_LIMIT_NODES * nodeEntries : limit);
      // Round down to whole nodes. With DELREF or ACKED, Redis examines each entry anyway, and so
      // does not round.
      count -=
          count == entries.size() || references != References.KEEPREF
              ? 0
              : count % Math.max(1, Math.min(nodeEntries, NODE_BYTES / entries.firstBytes()));
    }
    if (references == References.KEEPREF) {
      entries.trim(0, count);
      return count;
    }
    long removed = 0;
    for (long index = 0;
        removed < count
            && index < entries.size()
            && (leastKept == null || leastKept.isAfter(entries.idAt(index))); ) {
      long at = index;
      StreamId id = entries.idAt(at);
      if (references.keeps(stream, id, null)) {
        index++;
      } else {
        references.remove(stream, id, () -> entries.trim(at, 1));
        removed++;
      }
    }
    return removed;
  }

  /** The options that repeat a trim which has left {@code size} entries. */
  List<Object> exactly(long size) {
    return references == References.KEEPREF
        ? List.of("MAXLEN", size)
        : List.of(references, "MAXLEN", size);
  }

  private void takeThreshold(Call call) {
    refuseIf(
        excess != null,
        "syntax error, MAXLEN and MINID options at the same time are not compatible");
    boolean byLength = call.is(end++, "maxlen");
    if (end + 1 < call.size() && (call.is(end, "~") || call.is(end, "="))) {
      approximate = call.is(end++, "~");
    }
    if (byLength) {
      long most = notNegative(call, end, "MAXLEN");
      excess = entries -> entries.size() - most;
    } else {
      StreamId least = StreamIds.exact(call, end);
      leastKept = least;
      excess = entries -> entries.countBelow(least, false);
    }
  }

  private static long notNegative(Call call, int argument, String option) {
    long number = call.integer(argument);
    if (number < 0) {
      throw new CommandException("ERR The " + option + " argument must be >= 0.");
    }
    return number;
  }
}
