package io.roostkv.server.type.common;

import static io.roostkv.server.type.common.Checks.syntaxErrorIf;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.type.sequence.Sequence;
import java.util.function.ObjIntConsumer;
import java.util.function.ToLongFunction;

/** What the commands on lists and those on sorted sets have in common. */
public final class Sequences {
  private Sequences() {}

  /**
   * Applies {@code change} to an entry's sequence, saves and closes the sequence, and returns the
   * change's result.
   */
  public static <T extends Sequence> long edit(Entry entry, T sequence, ToLongFunction<T> change) {
    try (sequence) {
      try {
        long result = change.applyAsLong(sequence);
        sequence.save(entry);
        return result;
      } catch (OutOfPagesException e) {
        sequence.abandon(entry);
        throw e;
      }
    }
  }

  /** The arguments of LMPOP and ZMPOP, from the number of keys on. */
  public record MultiPop(int keys, boolean fromEnd, long count) {
    /** {@code start} and {@code end} are the keywords for the two ends, such as LEFT and RIGHT. */
    public static MultiPop parse(Call call, int keysAt, String start, String end) {
      long keys = call.integer(keysAt, 1, "ERR numkeys should be greater than 0");
      syntaxErrorIf(keys >= call.size() - keysAt - 1);
      int side = keysAt + (int) keys + 1;
      boolean fromEnd = call.isSecondOf(side, start, end);
      boolean counted = side + 2 < call.size() && call.is(side + 1, "count");
      long count = counted ? call.integer(side + 2, 1, "ERR count should be greater than 0") : 1;
      syntaxErrorIf(call.size() > side + (counted ? 3 : 1));
      return new MultiPop((int) keys, fromEnd, count);
    }
  }

  /** Lets {@code pop} take from the first of a command's keys that exists, or else answers nil. */
  public static void popFirst(Call call, ValueType type, ObjIntConsumer<Call> pop) {
    for (int key = 0; key < call.keyCount(); key++) {
      if (call.entry(key, type).exists()) {
        pop.accept(call, key);
        return;
      }
    }
    call.reply().nilArray();
  }

  /** Like {@link #popFirst}, but blocks the client until one of the keys exists. */
  public static void popFirstOrBlock(
      Call call, ValueType type, int timeoutAt, ObjIntConsumer<Call> pop) {
    if (!Blocking.popOrBlock(
        call, type, call.keyCount(), Blocking.timeoutOfSeconds(call, timeoutAt), pop)) {
      call.reply().nilArray();
    }
  }
}
