package io.roostkv.server.type.string;

import static io.roostkv.server.type.common.Checks.syntaxErrorIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.common.ExpiryOption;
import java.util.EnumSet;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The options of SET and MSETEX.
 *
 * @param comparedArgument what a {@code comparison} is made with
 */
record SetOptions(
    boolean ifAbsent,
    boolean ifPresent,
    boolean get,
    boolean keepsDeadline,
    long deadlineMillis,
    @Nullable Comparison comparison,
    int comparedArgument) {
  private static final SetOptions NONE =
      new SetOptions(false, false, false, false, Entry.NO_DEADLINE, null, 0);

  static SetOptions parse(Call call, int from, boolean isSet) {
    return from == call.size() ? NONE : parseSome(call, from, isSet);
  }

  /** SET returns its key's value only with GET, and looks at it only then or for a comparison. */
  static Set<KeyFlag> keyFlags(Request request) {
    if (IntStream.range(3, request.size()).anyMatch(i -> request.is(i, "get"))) {
      return EnumSet.of(KeyFlag.RW, KeyFlag.ACCESS, KeyFlag.UPDATE);
    }
    boolean compares =
        IntStream.range(3, request.size()).anyMatch(i -> Comparison.named(request, i) != null);
    return EnumSet.of(compares ? KeyFlag.RW : KeyFlag.OW, KeyFlag.UPDATE);
  }

  boolean allows(Entry entry, Request request) {
    return (entry.exists() ? !ifAbsent : !ifPresent)
        && (comparison == null || comparison.holds(entry, request, comparedArgument));
  }

  long deadlineFor(Entry entry) {
    return keepsDeadline ? entry.deadlineMillis() : deadlineMillis;
  }

  private static SetOptions parseSome(Call call, int from, boolean isSet) {
    boolean ifAbsent = false;
    boolean ifPresent = false;
    boolean get = false;
    boolean keepsDeadline = false;
    ExpiryOption form = null;
    int timeArgument = 0;
    Comparison comparison = null;
    int comparedArgument = 0;
    for (int i = from; i < call.size(); i++) {
      ExpiryOption named = ExpiryOption.named(call, i);
      if (named != null
          && !keepsDeadline
          && (form == null || form == named)
          && i + 1 < call.size()) {
        form = named;
        timeArgument = ++i;
      } else if (call.is(i, "nx") && !ifPresent) {
        ifAbsent = true;
      } else if (call.is(i, "xx") && !ifAbsent) {
        ifPresent = true;
      } else if (call.is(i, "get") && isSet) {
        get = true;
      } else if (call.is(i, "keepttl") && form == null) {
        keepsDeadline = true;
      } else {
        Comparison next = isSet ? Comparison.named(call.request(), i) : null;
        syntaxErrorIf(
            next == null
                || ifAbsent
                || ifPresent
                || (comparison != null && comparison != next)
                || i + 1 == call.size());
        comparison = next;
        comparedArgument = ++i;
      }
    }
    return new SetOptions(
        ifAbsent,
        ifPresent,
        get,
        keepsDeadline,
        form == null ? Entry.NO_DEADLINE : form.positiveDeadlineMillis(call, timeArgument),
        comparison,
        comparedArgument);
  }
}
