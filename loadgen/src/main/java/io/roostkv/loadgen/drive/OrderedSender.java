package io.roostkv.loadgen.drive;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Spreads a phase's requests over connections so that each key's requests reach the server in
 * order.
 *
 * <p>A server keeps the order only within one connection. So a request follows an unanswered one on
 * the same key down the same connection, and takes any connection if there is none. It waits, and
 * holds up those behind it, if its keys are in flight on two connections, or behind a GET whose
 * miss would be filled first.
 *
 * <p>Keys are known only by a slot of a fixed table. Two keys that share a slot are kept in order
 * too, which does no harm.
 */
final class OrderedSender {
  private static final int SLOTS = 1 << 18;

  private final Phase phase;
  private final Set<LoadConnection> withRoom = new LinkedHashSet<>();
  private final Set<LoadConnection> unflushed = new LinkedHashSet<>();

  // By slot, the latest request: its connection, its number there, and whether a fill may follow
  // it.
  private final @Nullable LoadConnection[] carriers = new LoadConnection[SLOTS];
  private final long[] numbers = new long[SLOTS];
  private final boolean[] mayBeFilled = new boolean[SLOTS];

  private final Request head = new Request();
  private int[] headSlots = {};
  private boolean hasHead;

  OrderedSender(Phase phase, List<LoadConnection> connections) {
    this.phase = phase;
    withRoom.addAll(connections);
  }

  /** Whether a request has been taken from the phase and not yet sent. */
  boolean isWaiting() {
    return hasHead;
  }

  /** Sends all that can be sent. {@code freed} is a connection that may have got room. */
  void send(LoadConnection freed, long nowNanos) {
    withRoom.add(freed);
    try {
      for (LoadConnection chosen;
          takeHead(nowNanos) && (chosen = choose()) != null;
          hasHead = false) {
        chosen.add(head, phase.latencyStart(nowNanos), nowNanos);
        note(chosen, head, headSlots);
      }
    } finally {
      flush();
    }
  }

  private void flush() {
    for (LoadConnection connection : unflushed) {
      connection.flush();
      // It goes to the back, so that a light load still uses every connection.
      if (withRoom.remove(connection)) {
        withRoom.add(connection);
      }
    }
    unflushed.clear();
  }

  /** Notes a SET that a connection has added after a miss. */
  void filled(LoadConnection connection, Request set) {
    note(connection, set, slotsOf(set));
  }

  private boolean takeHead(long nowNanos) {
    if (!hasHead && phase.next(head, nowNanos)) {
      hasHead = true;
      headSlots = slotsOf(head);
    }
    return hasHead;
  }

  private @Nullable LoadConnection choose() {
    LoadConnection required = null;
    for (int slot : headSlots) {
      LoadConnection carrier = carriers[slot];
      if (carrier != null && carrier.awaitsReplyTo(numbers[slot])) {
        if (mayBeFilled[slot] || (required != null && required != carrier)) {
          return null;
        }
        required = carrier;
      }
    }
    return required == null ? anyWithRoom() : required.hasRoom(phase.depth) ? required : null;
  }

  private @Nullable LoadConnection anyWithRoom() {
    for (Iterator<LoadConnection> each = withRoom.iterator(); each.hasNext(); each.remove()) {
      LoadConnection connection = each.next();
      if (connection.hasRoom(phase.depth) && connection.channel().isActive()) {
        return connection;
      }
    }
    return null;
  }

  private void note(LoadConnection connection, Request request, int[] slots) {
    for (int slot : slots) {
      carriers[slot] = connection;
      numbers[slot] = connection.sent();
      mayBeFilled[slot] = connection.fills(request);
    }
    unflushed.add(connection);
  }

  /**
   * The slots of a request's keys. The database is ignored, since MOVE and COPY touch the same key
   * in two databases.
   */
  private static int[] slotsOf(Request request) {
    return request.op() == Op.VERBATIM
        ? request.commandKeys().stream().mapToInt(key -> slotOf(key, key.length)).toArray()
        : new int[] {slotOf(request.key(), request.length())};
  }

  private static int slotOf(byte[] key, int length) {
    return (int) Values.HASH.hash(key, 0, length) & (SLOTS - 1);
  }
}
