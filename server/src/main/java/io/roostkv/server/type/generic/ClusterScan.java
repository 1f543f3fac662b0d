package io.roostkv.server.type.generic;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.common.HashSlot;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.type.common.ScanOptions;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One call of Valkey's CLUSTERSCAN, which goes through the slots in order.
 *
 * <p>Keys are not stored by slot, so one pass over a node serves a whole run of the slots that it
 * owns. A cursor is {@code incarnation.last-{tag}-local}: the tag hashes to the run's first slot,
 * which leads clients to its node, and {@code last} ends the run. If the node has changed or has
 * lost part of the run, the run starts again, so a key may be returned twice but is not missed.
 */
final class ClusterScan {
  private static final Pattern CURSOR =
      Pattern.compile("(\\w+)(?:\\.(\\d{1,5}))?-(\\{\\w+})-(\\d{1,19})");

  /** A hash tag for each slot. They are found when they are first needed. */
  private static final class Tags {
    static final String[] BY_SLOT = new String[HashSlot.COUNT];

    static {
      for (int number = 0, missing = HashSlot.COUNT; missing > 0; number++) {
        String tag = "{" + Integer.toString(number, Character.MAX_RADIX) + "}";
        int slot = HashSlot.of(tag.getBytes(US_ASCII));
        if (BY_SLOT[slot] == null) {
          BY_SLOT[slot] = tag;
          missing--;
        }
      }
    }
  }

  final ScanOptions options;
  private final Call call;
  private final ClusterNode node;
  private final String incarnation;

  // The slots of the whole scan, and of the present run.
  private int lowest;
  private int highest = HashSlot.COUNT - 1;
  private int first;
  private int last;
  private long localCursor;

  ClusterScan(Call call, ClusterNode node, String incarnation) {
    this.call = call;
    this.node = node;
    this.incarnation = incarnation;
    options = ScanOptions.parse(call, 2, /* takesType= */ true, this::takeSlot);
    if (!isOpening()) {
      resume();
    }
  }

  boolean isOpening() {
    return call.is(1, "0");
  }

  void replyWithFirstCursor() {
    reply(cursorAt(lowest), 0);
  }

  long localCursor() {
    return localCursor;
  }

  boolean covers(byte[] key) {
    int slot = HashSlot.of(key);
    return slot >= first && slot <= last;
  }

  /** Starts the reply, given the next local cursor. */
  void header(long next, long keys) {
    if (lastOwnedUpTo(last) < last) {
      reply(cursorAt(first), keys);
    } else if (next != 0) {
      reply(incarnation + "." + last + "-" + Tags.BY_SLOT[first] + "-" + next, keys);
    } else {
      reply(last >= highest ? "0" : cursorAt(last + 1), keys);
    }
  }

  private void takeSlot(int argument) {
    syntaxErrorIf(!call.is(argument, "slot"));
    long slot = call.integer(argument + 1, 0, "ERR Invalid or out of range slot");
    refuseIf(slot >= HashSlot.COUNT, "Invalid or out of range slot");
    lowest = highest = (int) slot;
  }

  private void resume() {
    Matcher parts = CURSOR.matcher(call.excerpt(1));
    refuseIf(!parts.matches(), "Invalid cursor");
    first = HashSlot.of(parts.group(3).getBytes(US_ASCII));
    refuseIf(first < lowest || first > highest, "Cursor slot mismatch with SLOT argument");
    if (parts.group(1).equals(incarnation) && parts.group(2) != null) {
      last = Math.max(first, Math.min(Integer.parseInt(parts.group(2)), highest));
      localCursor = Long.parseUnsignedLong(parts.group(4));
    } else {
      last = Math.max(first, lastOwnedUpTo(highest));
    }
  }

  private int lastOwnedUpTo(int limit) {
    int slot = first;
    while (slot <= limit
        && node.refusal(slot, ClusterNode.Intent.STALE_READ, call.session().channel()) == null) {
      slot++;
    }
    return slot - 1;
  }

  private static String cursorAt(int slot) {
    return "0-" + Tags.BY_SLOT[slot] + "-0";
  }

  private void reply(String cursor, long keys) {
    call.reply().array(2);
    call.reply().bulk(cursor);
    call.reply().array(keys);
  }
}
