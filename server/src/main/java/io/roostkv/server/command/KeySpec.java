package io.roostkv.server.command;

import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.Request;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Where some of a command's keys are among its arguments, as in Redis 7's key specifications.
 * Locking and COMMAND both read these. The command's name is argument 0.
 *
 * @param index the argument at which the search begins
 * @param keyword if present, the keys come after this word, which is looked for from {@code index}
 *     on
 * @param counted whether the first argument found is the number of keys, which follow it
 * @param lastKey for keys that are not counted, the last one: relative to the first, or if negative
 *     to the end of the request
 * @param step the distance from one key to the next
 * @param limit if not 0, the keys take only one in this many of the remaining arguments
 * @param finder if present, it gives the first key. The other components then only describe that to
 *     clients
 */
public record KeySpec(
    int index,
    @Nullable String keyword,
    boolean counted,
    int lastKey,
    int step,
    int limit,
    Set<KeyFlag> flags,
    @Nullable ToIntFunction<Request> finder) {
  /** What {@link #first} gives for a request that lacks the keyword. */
  public static final int ABSENT = 0;

  /** One key, as in GET. */
  public static KeySpec keyAt(int index, KeyFlag... flags) {
    return new KeySpec(index, null, false, 0, 1, 0, setOf(flags), null);
  }

  /** Every argument from {@code index} on, as in DEL. */
  public static KeySpec keysFrom(int index, KeyFlag... flags) {
    return keyAt(index, flags).endingAt(-1);
  }

  /** As many keys as the argument at {@code index} says, as in SINTERCARD. */
  public static KeySpec keysCountedAt(int index, KeyFlag... flags) {
    return new KeySpec(index, null, true, 0, 1, 0, setOf(flags), null);
  }

  /** Every argument after a lower-case keyword, as in XREAD. */
  public static KeySpec keysAfter(String keyword, int searchFrom, KeyFlag... flags) {
    return new KeySpec(searchFrom, keyword, false, -1, 1, 0, setOf(flags), null);
  }

  /** For example, -2 leaves out the timeout of BLPOP. */
  public KeySpec endingAt(int last) {
    return new KeySpec(index, keyword, counted, last, step, limit, flags, finder);
  }

  /** For example, 2 skips the values of MSET. */
  public KeySpec withStep(int distance) {
    return new KeySpec(index, keyword, counted, lastKey, distance, limit, flags, finder);
  }

  /** For example, 2 leaves out the IDs of XREAD. */
  public KeySpec withLimit(int oneIn) {
    return new KeySpec(index, keyword, counted, lastKey, step, oneIn, flags, finder);
  }

  /**
   * One key at a place that no spec can describe, as SORT's destination is. The finder may give
   * {@link #ABSENT}.
   */
  public static KeySpec keyFoundBy(ToIntFunction<Request> finder, KeyFlag... flags) {
    return keyAt(ABSENT, flags).foundBy(finder);
  }

  /**
   * For a keyword that may also be another option's value, so that only parsing the options tells
   * where the keys are.
   */
  public KeySpec foundBy(ToIntFunction<Request> parser) {
    return new KeySpec(index, keyword, counted, lastKey, step, limit, flags, parser);
  }

  /** Whether clients have to ask COMMAND GETKEYS for these keys. */
  public boolean isUnknown() {
    return index == ABSENT;
  }

  public boolean namesKeys() {
    return !flags.contains(KeyFlag.NOT_KEY);
  }

  /** Whether clients are told of fixed positions, although a finder may have the last word. */
  public boolean isDescribedAsRange() {
    return keyword == null && !counted && !isUnknown();
  }

  /** Whether the keys' positions follow from the number of arguments alone. */
  public boolean isFixedRange() {
    return keyword == null && !counted && finder == null;
  }

  /** The argument that is the first key, or {@link #ABSENT}. */
  public int first(Request request) {
    if (finder != null) {
      return finder.applyAsInt(request);
    } else if (keyword == null) {
      return counted ? index + 1 : index;
    }
    for (int i = index; i < request.size() - 1; i++) {
      if (request.is(i, keyword)) {
        return i + 1;
      }
    }
    return ABSENT;
  }

  /**
   * The argument at which the keys end, inclusive. It is below {@code first} if the request does
   * not have the keys that it should.
   */
  public int last(Request request, int first) {
    long last;
    if (counted) {
      last = first + step * count(request, first - 1) - 1;
    } else if (lastKey >= 0) {
      last = (long) first + lastKey;
    } else {
      last = (long) first + (request.size() - first) / Math.max(1, limit) + lastKey;
    }
    return last < request.size() ? (int) last : first - 1;
  }

  /** A malformed count stands for no keys, and the handler refuses it. */
  private static long count(Request request, int argument) {
    try {
      long count =
          Decimal.parse(request.bytes(), request.offset(argument), request.length(argument));
      return count < 0 || count > request.size() ? 0 : count;
    } catch (NumberFormatException e) {
      return 0;
    }
  }

  private static Set<KeyFlag> setOf(KeyFlag... flags) {
    return Collections.unmodifiableSet(EnumSet.copyOf(List.of(flags)));
  }
}
