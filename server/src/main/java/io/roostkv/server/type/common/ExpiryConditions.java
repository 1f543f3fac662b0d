package io.roostkv.server.type.common;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import java.util.Locale;

/** When EXPIRE and HEXPIRE may replace a deadline. */
public record ExpiryConditions(boolean nx, boolean xx, boolean gt, boolean lt) {
  public static ExpiryConditions parse(Call call) {
    boolean nx = false;
    boolean xx = false;
    boolean gt = false;
    boolean lt = false;
    for (int i = 3; i < call.size(); i++) {
      switch (call.excerpt(i).toLowerCase(Locale.ROOT)) {
        case "nx" -> nx = true;
        case "xx" -> xx = true;
        case "gt" -> gt = true;
        case "lt" -> lt = true;
        default -> throw new CommandException("ERR Unsupported option " + call.excerpt(i));
      }
    }
    refuseIf(
        nx && (xx || gt || lt), "NX and XX, GT or LT options at the same time are not compatible");
    refuseIf(gt && lt, "GT and LT options at the same time are not compatible");
    return new ExpiryConditions(nx, xx, gt, lt);
  }

  /** For GT and LT, a key without a deadline counts as expiring infinitely late. */
  public boolean allow(long current, long proposed) {
    if (current == Entry.NO_DEADLINE) {
      return !xx && !gt;
    }
    return !nx && (!gt || proposed > current) && (!lt || proposed < current);
  }
}
