package io.roostkv.cluster.faults;

import static java.util.stream.Collectors.toSet;

import io.roostkv.cluster.faults.InsertWorkload.LostWrite;
import io.roostkv.cluster.faults.Operation.Command;
import io.roostkv.cluster.topology.SlotSet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/**
 * A power cut of the whole cluster, which may lose the last writes if the cluster says so.
 *
 * @param darkNanos a time in the history at which no node was running
 * @param announced the slots for which the cluster has announced a possible loss
 */
record Blackout(long darkNanos, SlotSet announced) {
  /**
   * The AOF is synced once a second, and may fall one sync behind. The rest is for a busy machine,
   * and for the time from the cut until {@code darkNanos}.
   */
  private static final long MAX_LOST_NANOS = Duration.ofSeconds(10).toNanos();

  boolean excuses(LostWrite lost) {
    long ageNanos = darkNanos - (long) (lost.atSeconds() * 1e9);
    return covers(lost.key()) && ageNanos >= 0 && ageNanos <= MAX_LOST_NANOS;
  }

  /**
   * Splits a key's history at each blackout that may have set it back. Every part must be
   * linearizable by itself, and a later part may start from any one value of the earlier ones.
   */
  static List<List<Operation>> split(String key, List<Operation> history, List<Blackout> inOrder) {
    var parts = new ArrayList<List<Operation>>();
    List<Operation> rest = history;
    for (Blackout blackout : inOrder) {
      if (blackout.covers(key)) {
        parts.add(blackout.before(rest));
        rest = blackout.after(rest, history);
      }
    }
    parts.add(rest);
    return parts;
  }

  private boolean covers(String key) {
    return announced.contains(HashSlot.of(key));
  }

  private List<Operation> before(List<Operation> history) {
    return history.stream()
        .filter(each -> each.startNanos() < darkNanos)
        .map(each -> each.endNanos() < darkNanos ? each : unsettled(each))
        .toList();
  }

  private List<Operation> after(List<Operation> rest, List<Operation> whole) {
    List<Operation> later =
        rest.stream()
            .filter(each -> each.endNanos() >= darkNanos)
            .map(each -> each.startNanos() >= darkNanos ? each : unsettled(each))
            .toList();
    Set<String> read =
        later.stream().map(Operation::read).filter(Objects::nonNull).collect(toSet());
    Stream<Operation> survivors =
        whole.stream()
            .filter(each -> each.endNanos() < darkNanos && each.outcome() != Outcome.FAILED)
            .filter(each -> read.contains(each.written()))
            .map(each -> asSet(each, Outcome.OK));
    return Stream.concat(survivors, later.stream()).toList();
  }

  /** An operation that spans the blackout may have run on either side of it. */
  private static Operation unsettled(Operation operation) {
    boolean mayHaveWritten = operation.written() != null && operation.outcome() != Outcome.FAILED;
    return asSet(operation, mayHaveWritten ? Outcome.UNKNOWN : Outcome.FAILED);
  }

  private static Operation asSet(Operation operation, Outcome outcome) {
    return new Operation(
        operation.client(),
        Command.SET,
        operation.written(),
        null,
        outcome,
        operation.startNanos(),
        operation.endNanos(),
        operation.port());
  }
}
