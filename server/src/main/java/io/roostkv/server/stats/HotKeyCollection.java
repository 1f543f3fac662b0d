package io.roostkv.server.stats;

import io.roostkv.common.HashSlot;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.sketch.FrequentKeys;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.platform.ProcessUsage.CpuTime;
import io.roostkv.server.resp.Request;
import java.security.SecureRandom;
import java.time.InstantSource;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * Which keys have taken the most time and traffic since a HOTKEYS START. Thread-safe.
 *
 * <p>Each thread keeps a weighted Space-Saving summary for each metric, so threads do not wait for
 * one another, and a ranking adds the summaries up. A command's cost is shared equally among its
 * keys. A key's figure is never too high, and is low by at most 1/256 of the total.
 *
 * <p>Cost: about 75 KiB for each thread and metric, however many keys there are.
 */
public final class HotKeyCollection {
  private static final int COUNTERS = 256;

  /** What keys are ranked by. */
  public enum Metric {
    /** The nanoseconds of their commands. */
    CPU,
    /** The bytes of their requests and replies. */
    NET
  }

  /**
   * What to collect.
   *
   * @param count how many keys to report
   * @param durationMillis after how long it ends by itself
   * @param sampleRatio it looks at one command in this many
   * @param slots the only slots that it looks at, or null for all
   */
  public record Options(
      Set<Metric> metrics,
      int count,
      long durationMillis,
      long sampleRatio,
      @Nullable BitSet slots) {}

  /** A key, cut to {@link KeySampler#MAX_NAME_BYTES}, with its nanoseconds or bytes. */
  public record Ranked(ByteString name, long amount) {
    public boolean mayBeCut() {
      return name.bytes().length == KeySampler.MAX_NAME_BYTES;
    }
  }

  /** The cost of some of the commands. */
  public static final class Total {
    private final LongAdder nanos = new LongAdder();
    private final LongAdder bytes = new LongAdder();

    public long micros() {
      return nanos.sum() / 1000;
    }

    public long bytes() {
      return bytes.sum();
    }

    private void add(long addedNanos, long addedBytes) {
      nanos.add(addedNanos);
      bytes.add(addedBytes);
    }
  }

  private record Moment(long millis, Optional<CpuTime> cpuTime) {}

  private record Owner(Thread thread, Metric metric) {}

  private final Options options;
  private final InstantSource clock;
  private final HashFunction identity = HashFamilies.SIPHASH.draw(new SecureRandom());

  // Each summary is guarded by its own monitor.
  private final Map<Owner, FrequentKeys> summaries = new ConcurrentHashMap<>();
  private final Total all = new Total();
  private final Total selected = new Total();
  private final Total sampled = new Total();
  private final Moment start;
  private volatile @Nullable Moment end;

  HotKeyCollection(Options options, InstantSource clock) {
    this.options = options;
    this.clock = clock;
    start = new Moment(clock.millis(), ProcessUsage.cpuTime());
  }

  /** Counts a command, whose keys are the arguments {@code keys}. */
  public void add(Request request, int[] keys, long nanos, long bytes) {
    all.add(nanos, bytes);
    if (keys.length == 0 || !isSelected(request, keys[0])) {
      return;
    }
    selected.add(nanos, bytes);
    if (ThreadLocalRandom.current().nextLong(options.sampleRatio) == 0) {
      sampled.add(nanos, bytes);
      for (Metric metric : options.metrics) {
        charge(metric, request, keys, metric == Metric.CPU ? nanos : bytes);
      }
    }
  }

  /** All the keys that the summaries hold, the costliest first. */
  public List<Ranked> ranking(Metric metric) {
    var amounts = new TreeMap<ByteString, Long>();
    summaries.forEach(
        (owner, summary) -> {
          if (owner.metric == metric) {
            synchronized (summary) {
              summary
                  .ranking()
                  .forEach(
                      key -> amounts.merge(new ByteString(key.name()), key.count(), Long::sum));
            }
          }
        });
    return amounts.entrySet().stream()
        .map(entry -> new Ranked(entry.getKey(), entry.getValue()))
        .sorted(Comparator.comparingLong(Ranked::amount).reversed())
        .toList();
  }

  public Options options() {
    return options;
  }

  public Total all() {
    return all;
  }

  /** The commands with keys in the chosen slots. */
  public Total selected() {
    return selected;
  }

  /** Those of the {@link #selected} commands that the rankings rest on. */
  public Total sampled() {
    return sampled;
  }

  public long startMillis() {
    return start.millis;
  }

  public long durationMillis() {
    return Math.min(options.durationMillis, Math.max(0, endOrNow().millis - start.millis));
  }

  /** The processor time that the whole process has taken meanwhile, or zero if that is unknown. */
  public CpuTime cpuTime() {
    var unknown = new CpuTime(0, 0);
    CpuTime from = start.cpuTime.orElse(unknown);
    CpuTime to = endOrNow().cpuTime.orElse(from);
    return new CpuTime(
        to.userSeconds() - from.userSeconds(), to.systemSeconds() - from.systemSeconds());
  }

  public boolean isRunning() {
    if (end == null && clock.millis() - start.millis >= options.durationMillis) {
      stop();
    }
    return end == null;
  }

  synchronized void stop() {
    end = endOrNow();
  }

  private Moment endOrNow() {
    Moment ended = end;
    return ended != null ? ended : new Moment(clock.millis(), ProcessUsage.cpuTime());
  }

  private boolean isSelected(Request request, int key) {
    return options.slots == null
        || options.slots.get(
            HashSlot.of(request.bytes(), request.offset(key), request.length(key)));
  }

  private void charge(Metric metric, Request request, int[] keys, long amount) {
    FrequentKeys summary =
        summaries.computeIfAbsent(
            new Owner(Thread.currentThread(), metric),
            owner -> new FrequentKeys(COUNTERS, KeySampler.MAX_NAME_BYTES));
    long share = Math.max(1, amount / keys.length);
    byte[] bytes = request.bytes();
    synchronized (summary) {
      for (int key : keys) {
        int offset = request.offset(key);
        int length = request.length(key);
        summary.add(identity.hash(bytes, offset, length), share, bytes, offset, length);
      }
    }
  }
}
