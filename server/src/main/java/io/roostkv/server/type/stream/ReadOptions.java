package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.common.Blocking;
import org.jspecify.annotations.Nullable;

/** The options of XREAD and XREADGROUP. */
final class ReadOptions {
  private static final String ONLY_WITH_GROUP =
      " option is only supported by XREADGROUP. You called XREAD instead.";

  long count = Long.MAX_VALUE;

  /** Negative for a command that does not block. */
  long timeoutMillis = -1;

  /** The time after CLAIM, or negative without that option. */
  long minIdleMillis = -1;

  boolean acknowledges = true;
  byte @Nullable [] group;
  byte[] consumer = {};
  final int firstKey;
  final int streams;

  ReadOptions(Call call, boolean takesGroup) {
    int at = 1;
    for (; at + 1 >= call.size() || !call.is(at, "streams"); at++) {
      int left = call.size() - at - 1;
      if (left >= 1 && call.is(at, "block")) {
        timeoutMillis = Blocking.timeoutOfMillis(call, ++at);
      } else if (left >= 1 && call.is(at, "count")) {
        long stated = call.integer(++at);
        count = stated > 0 ? stated : Long.MAX_VALUE;
      } else if (left >= 1 && call.is(at, "claim")) {
        refuseIf(!takesGroup, "The CLAIM" + ONLY_WITH_GROUP);
        minIdleMillis =
            call.integer(
                ++at, Long.MIN_VALUE, "ERR min-idle-time is not an integer or out of range");
        refuseIf(minIdleMillis < 0, "min-idle-time must be a positive integer");
      } else if (left >= 2 && call.is(at, "group")) {
        refuseIf(!takesGroup, "The GROUP" + ONLY_WITH_GROUP);
        group = call.bytes(++at);
        consumer = call.bytes(++at);
      } else if (left >= 0 && call.is(at, "noack")) {
        refuseIf(!takesGroup, "The NOACK" + ONLY_WITH_GROUP);
        acknowledges = false;
      } else {
        throw CommandException.syntax();
      }
    }
    firstKey = at + 1;
    streams = (call.size() - firstKey) / 2;
    if ((call.size() - firstKey) % 2 != 0) {
      throw new CommandException(
          "ERR Unbalanced '%s' list of streams: for each stream key an %s must be specified."
              .formatted(call.command().name(), takesGroup ? "ID or '>'" : "ID, '+', or '$'"));
    } else if (takesGroup && group == null) {
      throw new CommandException("ERR Missing GROUP option for XREADGROUP");
    }
  }

  boolean claims() {
    return minIdleMillis >= 0;
  }

  /** The argument that has a stream's ID. */
  int idArgument(int key) {
    return firstKey + streams + key;
  }

  /**
   * The argument after STREAMS, or {@link KeySpec#ABSENT}. The two arguments after GROUP are
   * skipped, since a group or a consumer may itself be called "streams".
   */
  static int firstKey(Request request) {
    for (int i = 1; i + 1 < request.size(); i += request.is(i, "group") ? 3 : 1) {
      if (request.is(i, "streams")) {
        return i + 1;
      }
    }
    return KeySpec.ABSENT;
  }
}
