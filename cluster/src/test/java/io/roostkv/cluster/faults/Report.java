package io.roostkv.cluster.faults;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toList;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.cluster.faults.InsertWorkload.LostWrite;
import io.roostkv.cluster.faults.Nemesis.Effect;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;

/**
 * What a round found.
 *
 * @param acknowledgedWrites those of the {@link InsertWorkload}, among which losses are counted
 * @param lostWrites those that no {@link Blackout} excuses
 * @param announcedLosses the number of those that one does
 */
record Report(
    String title,
    List<Effect> effects,
    History history,
    long acknowledgedWrites,
    List<LostWrite> lostWrites,
    long announcedLosses,
    List<String> nonLinearizableKeys) {
  private static final int LOST_WRITES_PER_KEY_SHOWN = 20;

  boolean isClean() {
    return lostWrites.isEmpty() && nonLinearizableKeys.isEmpty();
  }

  /** Fails unless the round was clean. */
  void assertClean() {
    assertTrue(isClean(), () -> summary() + "\n" + violations(1));
  }

  List<Effect> failovers() {
    return effects.stream().filter(Effect::failedOver).toList();
  }

  /** The number of operations on registers, by outcome. */
  Map<Outcome, Long> operations() {
    return history.keys().stream()
        .flatMap(key -> history.of(key).stream())
        .collect(groupingBy(Operation::outcome, TreeMap::new, counting()));
  }

  String summary() {
    var lines = new StringJoiner("\n  ");
    lines.add(title);
    lines.add(row("faults", effects.size()));
    effects.stream()
        .collect(groupingBy(Effect::fault, TreeMap::new, toList()))
        .forEach((fault, ofKind) -> lines.add(row("  " + fault, countAndOutages(ofKind))));
    // A planned failover is far quicker than one that must first detect a failure.
    List<Effect> unplanned =
        failovers().stream().filter(each -> each.fault().group() != Fault.Group.PLANNED).toList();
    lines.add(row("unplanned failovers", countAndOutages(unplanned)));
    lines.add(row("register operations", operations()));
    lines.add(
        row("non-linearizable keys", nonLinearizableKeys.size() + " of " + history.keys().size()));
    lines.add(row("acknowledged writes", acknowledgedWrites));
    lines.add(row("lost writes", lostWrites.size()));
    if (announcedLosses > 0) {
      lines.add(row("lost in an announced blackout", announcedLosses));
    }
    return lines.toString();
  }

  /** The histories of up to {@code maxKeys} bad keys, after a proportionate list of lost writes. */
  String violations(int maxKeys) {
    var lines = new StringJoiner("\n");
    lostWrites.stream()
        .limit((long) maxKeys * LOST_WRITES_PER_KEY_SHOWN)
        .forEach(lost -> lines.add(lost.toString()));
    for (String key : nonLinearizableKeys.stream().limit(maxKeys).toList()) {
      lines.add(key + ", in slot " + HashSlot.of(key) + ", is not linearizable:");
      history.of(key).forEach(operation -> lines.add(operation.toString()));
    }
    return lines.toString();
  }

  static String row(String name, Object value) {
    return "%-31s %s".formatted(name, value);
  }

  static String countAndOutages(List<Effect> effects) {
    List<Duration> outages =
        effects.stream().flatMap(effect -> effect.outage().stream()).sorted().toList();
    if (outages.isEmpty()) {
      return Integer.toString(effects.size());
    }
    int size = outages.size();
    Duration median = outages.get((size - 1) / 2).plus(outages.get(size / 2)).dividedBy(2);
    return String.format(
        Locale.ROOT,
        "%-4d no writes for: median %.1f s, max %.1f s",
        effects.size(),
        median.toMillis() / 1e3,
        outages.get(size - 1).toMillis() / 1e3);
  }
}
