package io.roostkv.server.stats;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;

/** The latest spikes of each kind of event, for LATENCY. Thread-safe. */
public final class LatencyMonitor {
  private static final int MAX_SAMPLES = 160;

  /** The longest spike of one second. */
  public record Sample(long timeSeconds, long millis) {}

  /** An event's samples, oldest first, and the longest that it has ever had. */
  public record History(List<Sample> samples, long maxMillis) {
    public Sample latest() {
      return samples.get(samples.size() - 1);
    }
  }

  private final Map<String, History> events = new ConcurrentSkipListMap<>();
  private volatile long thresholdNanos = Long.MAX_VALUE;

  /** Sets the least duration that counts as a spike. With 0, none is recorded. */
  public void setThreshold(int millis) {
    thresholdNanos = millis == 0 ? Long.MAX_VALUE : TimeUnit.MILLISECONDS.toNanos(millis);
  }

  public boolean isSpike(long nanos) {
    return nanos >= thresholdNanos;
  }

  public void add(String event, long nowMillis, long nanos) {
    var sample = new Sample(nowMillis / 1000, TimeUnit.NANOSECONDS.toMillis(nanos));
    events.merge(
        event,
        new History(List.of(sample), sample.millis),
        (earlier, alone) -> {
          var samples = new ArrayDeque<>(earlier.samples);
          long sameSecond =
              earlier.latest().timeSeconds == sample.timeSeconds ? samples.removeLast().millis : 0;
          samples.add(new Sample(sample.timeSeconds, Math.max(sameSecond, sample.millis)));
          return new History(
              samples.stream().skip(Math.max(0, samples.size() - MAX_SAMPLES)).toList(),
              Math.max(earlier.maxMillis, sample.millis));
        });
  }

  /** The history of each event, sorted by name. */
  public Map<String, History> events() {
    return new TreeMap<>(events);
  }

  /** Forgets an event's spikes, and tells whether it had any. */
  public boolean reset(String event) {
    return events.remove(event) != null;
  }
}
