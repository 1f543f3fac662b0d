package io.roostkv.server.type.zset;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.type.common.IndexRange;
import java.util.Arrays;
import java.util.function.ToLongFunction;

/** The three ways to name a range of a sorted set. Each comes down to two ranks. */
enum RangeKind {
  BY_RANK,
  BY_SCORE,
  BY_LEX;

  /** A range that has been parsed, and is yet to be looked up. */
  interface Range {
    IndexRange in(SortedSetValue set);
  }

  /**
   * Reads the two arguments from {@code first} on. If {@code reversed}, the higher end comes first.
   */
  Range parse(Call call, int first, boolean reversed) {
    if (this == BY_RANK) {
      long start = call.integer(first);
      long stop = call.integer(first + 1);
      return set -> {
        IndexRange range = IndexRange.of(start, stop, set.size());
        return reversed ? new IndexRange(set.size() - range.end(), range.count()) : range;
      };
    }
    ToLongFunction<SortedSetValue> from =
        bound(call.bytes(reversed ? first + 1 : first), /* isUpper= */ false);
    ToLongFunction<SortedSetValue> to =
        bound(call.bytes(reversed ? first : first + 1), /* isUpper= */ true);
    return set -> IndexRange.between(from.applyAsLong(set), to.applyAsLong(set));
  }

  /** How many members lie below a bound. */
  private ToLongFunction<SortedSetValue> bound(byte[] text, boolean isUpper) {
    int mark = text.length == 0 ? 0 : text[0];
    boolean orEqual = isUpper != (mark == '(');
    if (this == BY_SCORE) {
      int start = mark == '(' ? 1 : 0;
      double score = Doubles.parseLeniently(text, start, text.length - start);
      refuseIf(Double.isNaN(score), "min or max is not a float");
      return set -> set.countBelow(score, orEqual);
    } else if (mark == '(' || mark == '[') {
      return set -> set.countBelow(Arrays.copyOfRange(text, 1, text.length), orEqual);
    } else if (text.length == 1 && (mark == '-' || mark == '+')) {
      return set -> mark == '-' ? 0 : set.size();
    }
    throw new CommandException("ERR min or max not valid string range item");
  }
}
