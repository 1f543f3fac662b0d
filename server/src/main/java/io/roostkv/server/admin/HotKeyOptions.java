package io.roostkv.server.admin;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.common.HashSlot;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.stats.HotKeyCollection;
import io.roostkv.server.stats.HotKeyCollection.Metric;
import io.roostkv.server.stats.KeySampler;
import java.util.BitSet;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Parses the arguments of HOTKEYS START. */
final class HotKeyOptions {
  private static final int DEFAULT_COUNT = 10;
  private static final int MAX_SECONDS = 1_000_000;

  private HotKeyOptions() {}

  /** {@code isServed} tells this node's slots, and is null outside a cluster. */
  static HotKeyCollection.Options parse(Call call, @Nullable IntPredicate isServed) {
    refuseIf(call.size() < 4 || !call.is(2, "metrics"), "METRICS parameter is required");
    int named = upTo(call, 3, Metric.values().length, "METRICS count must be > 0 and <= 2");
    Set<Metric> metrics = metrics(call, 4, 4 + named);
    int count = DEFAULT_COUNT;
    long durationMillis = Long.MAX_VALUE;
    int sampleRatio = 1;
    BitSet slots = null;
    for (int i = 4 + named; i < call.size(); i += 2) {
      if (i + 1 == call.size()) {
        throw CommandException.syntax();
      } else if (call.is(i, "count")) {
        count =
            upTo(
                call,
                i + 1,
                KeySampler.MAX_HOT_KEYS,
                "COUNT must be between 1 and " + KeySampler.MAX_HOT_KEYS);
      } else if (call.is(i, "duration")) {
        durationMillis =
            1000L * upTo(call, i + 1, MAX_SECONDS, "DURATION must be between 1 and " + MAX_SECONDS);
      } else if (call.is(i, "sample")) {
        sampleRatio = upTo(call, i + 1, Integer.MAX_VALUE, "SAMPLE ratio must be positive");
      } else if (call.is(i, "slots")) {
        refuseIf(slots != null, "SLOTS parameter already specified");
        slots = slots(call, i + 1, isServed);
        i += slots.cardinality();
      } else {
        throw CommandException.syntax();
      }
    }
    return new HotKeyCollection.Options(metrics, count, durationMillis, sampleRatio, slots);
  }

  /** As in Redis, a metric that is unknown is ignored if another is known. */
  private static Set<Metric> metrics(Call call, int first, int end) {
    refuseIf(end > call.size(), "METRICS count does not match number of metric types provided");
    Set<Metric> metrics = EnumSet.noneOf(Metric.class);
    for (int i = first; i < end; i++) {
      for (Metric metric : Metric.values()) {
        if (call.is(i, metric.name().toLowerCase(Locale.ROOT))) {
          refuseIf(!metrics.add(metric), "METRICS " + metric + " defined more than once!");
        }
      }
    }
    refuseIf(metrics.isEmpty(), "METRICS no valid metrics passed. Supported: CPU|NET");
    return metrics;
  }

  private static BitSet slots(Call call, int countArgument, @Nullable IntPredicate isServed) {
    if (isServed == null) {
      throw new CommandException("ERR SLOTS parameter cannot be used in non-cluster mode");
    }
    int count =
        upTo(
            call,
            countArgument,
            HashSlot.COUNT,
            "SLOTS count must be between 1 and " + HashSlot.COUNT);
    refuseIf(countArgument + count >= call.size(), "not enough slot numbers provided");
    var slots = new BitSet();
    for (int i = 1; i <= count; i++) {
      int slot =
          between(call, countArgument + i, 0, HashSlot.COUNT - 1, "Invalid or out of range slot");
      refuseIf(!isServed.test(slot), "slot " + slot + " not handled by this node");
      refuseIf(slots.get(slot), "duplicate slot number");
      slots.set(slot);
    }
    return slots;
  }

  private static int upTo(Call call, int argument, int most, String error) {
    return between(call, argument, 1, most, error);
  }

  private static int between(Call call, int argument, int least, int most, String error) {
    long value = call.integer(argument, least, "ERR " + error);
    refuseIf(value > most, error);
    return (int) value;
  }
}
