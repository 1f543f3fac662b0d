package io.roostkv.loadgen.size;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.tools.Cache;
import io.roostkv.server.tools.LocalCache;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.DoubleConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Plays a sample against a cache of each size and policy, on all cores. */
public final class Sizing {
  private static final double NEAR_ENOUGH = 0.01;
  private static final double NOISE = 0.002;
  private static final long MIN_SIMULATED_BYTES = 256 << 10;
  private static final int DEFAULT_SIZES = 10;
  // Pages, garbage and the reserve for a rebuild all count against maxmemory.
  private static final double HEADROOM = 1.3;

  private final SampledTrace sample;
  private final DoubleConsumer progress;

  /** {@code progress} is given the share of the work that is done. */
  public Sizing(SampledTrace sample, DoubleConsumer progress) {
    this.sample = sample;
    this.progress = progress;
  }

  /**
   * Computes the curves. If no sizes are given, it chooses up to ten, of which the largest holds
   * every key.
   */
  public MissRatioCurves run(
      String name, List<Long> givenSizes, List<String> policies, List<String> notes) {
    if (sample.reads() == 0) {
      throw new IllegalArgumentException(name + " has no reads, so it has no miss ratio");
    }
    var unlimited = new ExactLru(Long.MAX_VALUE);
    double least = sample.play(unlimited);
    long peakBytes = (long) ((double) unlimited.peakBytes() / sample.share());
    List<Long> sizes =
        givenSizes.isEmpty()
            ? sizesUpTo(peakBytes)
            : givenSizes.stream().distinct().sorted().toList();
    if (sizes.get(0) < leastSize()) {
      throw new IllegalArgumentException(
          "the smallest size for this trace is "
              + (leastSize() >> 10)
              + "kb"
              + (sample.share() < 1 ? ", unless it is played --exact" : ""));
    }
    Map<String, List<Double>> curves =
        curves(
            sizes, Stream.concat(policies.stream(), Stream.of(MissRatioCurves.EXACT_LRU)).toList());
    return new MissRatioCurves(
        name,
        sample.reads(),
        sample.share(),
        sample.keptKeys(),
        peakBytes,
        least,
        sizes,
        curves,
        peakBytes == 0 ? null : advise(sizes, policies, curves, least),
        notes);
  }

  private Map<String, List<Double>> curves(List<Long> sizes, List<String> policies) {
    var done = new AtomicInteger();
    var curves = new LinkedHashMap<String, List<Double>>();
    for (String policy : policies) {
      curves.put(
          policy,
          sizes.parallelStream()
              .map(
                  size -> {
                    double ratio = missRatio(size, policy);
                    progress.accept(
                        (double) done.incrementAndGet() / (sizes.size() * policies.size()));
                    return ratio;
                  })
              .toList());
    }
    return curves;
  }

  private double missRatio(long size, String policy) {
    long scaled = Math.round((double) size * sample.share());
    try (Cache cache =
        policy.equals(MissRatioCurves.EXACT_LRU)
            ? new ExactLru(scaled)
            : new LocalCache(size, policy, sample.share())) {
      return sample.play(cache);
    }
  }

  private long leastSize() {
    return Math.round(MIN_SIMULATED_BYTES / sample.share());
  }

  /** Powers of two, and one and a half times each. */
  private List<Long> sizesUpTo(long peakBytes) {
    var sizes = new ArrayList<>(List.of(leastSize()));
    for (long size = leastSize(); (double) size < HEADROOM * (double) peakBytes; sizes.add(size)) {
      size += Long.highestOneBit(size) / 2;
    }
    return sizes.subList(Math.max(0, sizes.size() - DEFAULT_SIZES), sizes.size());
  }

  private static MissRatioCurves.@Nullable Advice advise(
      List<Long> sizes, List<String> policies, Map<String, List<Double>> curves, double least) {
    var candidates = new ArrayList<MissRatioCurves.Advice>();
    for (int i = 0; i < sizes.size(); i++) {
      for (String policy : policies) {
        double ratio = requireNonNull(curves.get(policy)).get(i);
        candidates.add(new MissRatioCurves.Advice(sizes.get(i), policy, ratio));
      }
    }
    return candidates.stream()
        .filter(advice -> advice.missRatio() <= least + NEAR_ENOUGH)
        .min(
            Comparator.comparingLong(MissRatioCurves.Advice::maxmemory)
                .thenComparingLong(advice -> Math.round((advice.missRatio() - least) / NOISE)))
        .orElse(null);
  }
}
