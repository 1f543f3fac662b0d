package io.roostkv.server.type.generic;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.resp.Request;
import io.roostkv.server.state.Condition;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The options of SORT and SORT_RO. */
final class SortOptions {
  final List<KeyPattern> gets = new ArrayList<>();
  @Nullable KeyPattern by;
  boolean sorts = true;
  boolean descending;
  boolean alphabetic;
  boolean stores;
  long offset;
  long limit = -1;

  SortOptions(Call call) {
    for (int i = 2; i < call.size(); i++) {
      int left = call.size() - i - 1;
      if (call.is(i, "asc") || call.is(i, "desc")) {
        descending = call.is(i, "desc");
      } else if (call.is(i, "alpha")) {
        alphabetic = true;
      } else if (call.is(i, "limit") && left >= 2) {
        offset = Math.max(0, call.integer(++i));
        limit = call.integer(++i);
      } else if (call.is(i, "store") && left >= 1 && call.command().is(Flag.WRITE)) {
        stores = true;
        i++;
      } else if (call.is(i, "by") && left >= 1) {
        by = new KeyPattern(call.bytes(++i));
        sorts &= by.hasWildcard();
        refuseInCluster(call, "BY", by);
      } else if (call.is(i, "get") && left >= 1) {
        var get = new KeyPattern(call.bytes(++i));
        refuseInCluster(call, "GET", get);
        gets.add(get);
      } else {
        throw CommandException.syntax();
      }
    }
  }

  /** The argument that is the destination, or {@link KeySpec#ABSENT}. */
  static int destination(Request request) {
    int found = KeySpec.ABSENT;
    for (int i = 2; i + 1 < request.size(); i++) {
      if (request.is(i, "store")) {
        found = ++i;
      } else {
        i += request.is(i, "limit") ? 2 : request.is(i, "by") || request.is(i, "get") ? 1 : 0;
      }
    }
    return found;
  }

  /** Whether BY or GET may have a wildcard. It errs towards yes, which only costs locks. */
  static boolean namesOtherKeys(Request request) {
    return IntStream.range(2, request.size() - 1)
        .anyMatch(
            i ->
                (request.is(i, "by") || request.is(i, "get"))
                    && new KeyPattern(request.copy(i + 1)).hasWildcard());
  }

  /** A cluster refuses wildcards, because the keys that they name may be on any node. */
  private static void refuseInCluster(Call call, String option, KeyPattern pattern) {
    CommandException.refuseIf(
        call.holds(Condition.CLUSTERED) && pattern.hasWildcard(),
        option + " option of SORT denied in Cluster mode.");
  }
}
