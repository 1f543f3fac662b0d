package io.roostkv.server.type.string;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.common.ExpiryOption;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;

/** The options of SET and MSETEX. */
record SetOptions(
    boolean ifAbsent, boolean ifPresent, boolean get, boolean keepsDeadline, long deadlineMillis) {
  private static final SetOptions NONE =
      new SetOptions(false, false, false, false, Entry.NO_DEADLINE);
  private static final List<String> COMPARISONS = List.of("ifeq", "ifne", "ifdeq", "ifdne");

  static SetOptions parse(Call call, int from, boolean takesGet) {
    return from == call.size() ? NONE : parseSome(call, from, takesGet);
  }

  /** SET reads its key only with GET. */
  static Set<KeyFlag> keyFlags(Request request) {
    return IntStream.range(3, request.size()).anyMatch(i -> request.is(i, "get"))
        ? EnumSet.of(KeyFlag.RW, KeyFlag.ACCESS, KeyFlag.UPDATE)
        : EnumSet.of(KeyFlag.OW, KeyFlag.UPDATE);
  }

  boolean allows(Entry entry) {
    return entry.exists() ? !ifAbsent : !ifPresent;
  }

  long deadlineFor(Entry entry) {
    return keepsDeadline ? entry.deadlineMillis() : deadlineMillis;
  }

  private static SetOptions parseSome(Call call, int from, boolean takesGet) {
    boolean ifAbsent = false;
    boolean ifPresent = false;
    boolean get = false;
    boolean keepsDeadline = false;
    ExpiryOption form = null;
    int timeArgument = 0;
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
      } else if (call.is(i, "get") && takesGet) {
        get = true;
      } else if (call.is(i, "keepttl") && form == null) {
        keepsDeadline = true;
      } else if (call.keyspace().isReplaying()
          && COMPARISONS.contains(call.excerpt(i).toLowerCase(Locale.ROOT))) {
        i++; // A newer primary propagates the command only if the comparison held.
      } else {
        throw CommandException.syntax();
      }
    }
    return new SetOptions(
        ifAbsent,
        ifPresent,
        get,
        keepsDeadline,
        form == null ? Entry.NO_DEADLINE : form.positiveDeadlineMillis(call, timeArgument));
  }
}
