package io.roostkv.server.type.zset;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.KeySpec.keyAt;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.type.common.IndexRange;
import org.jspecify.annotations.Nullable;

/** The arguments of ZRANGE and its older relatives. */
record RangeQuery(
    RangeKind.Range range, boolean reversed, long offset, long limit, boolean withScores) {
  /**
   * Reads the range after the key at {@code keyAt}, and the options.
   *
   * @param given the kind that the command's name says. If it is null, options say that and the
   *     direction
   */
  static RangeQuery parse(Call call, int keyAt, @Nullable RangeKind given, boolean givenReversed) {
    RangeKind kind = given;
    boolean reversed = givenReversed;
    boolean withScores = false;
    long offset = 0;
    long limit = -1;
    for (int i = keyAt + 3; i < call.size(); i++) {
      if (keyAt == 1 && call.is(i, "withscores")) {
        withScores = true;
      } else if (call.is(i, "limit") && i + 2 < call.size()) {
        offset = call.integer(++i);
        limit = call.integer(++i);
      } else if (given == null && !reversed && call.is(i, "rev")) {
        reversed = true;
      } else if (kind == null) {
        kind = call.isSecondOf(i, "byscore", "bylex") ? RangeKind.BY_LEX : RangeKind.BY_SCORE;
      } else {
        throw CommandException.syntax();
      }
    }
    kind = requireNonNullElse(kind, RangeKind.BY_RANK);
    refuseIf(
        limit != -1 && kind == RangeKind.BY_RANK,
        "syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
    refuseIf(
        withScores && kind == RangeKind.BY_LEX,
        "syntax error, WITHSCORES not supported in combination with BYLEX");
    return new RangeQuery(
        kind.parse(call, keyAt + 1, reversed),
        reversed,
        kind == RangeKind.BY_RANK ? 0 : offset,
        limit,
        withScores);
  }

  IndexRange in(SortedSetValue set) {
    return range.in(set).limit(offset, limit, reversed);
  }
}
