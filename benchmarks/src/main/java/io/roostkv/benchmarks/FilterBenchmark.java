package io.roostkv.benchmarks;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.sketch.BloomFilter;
import io.roostkv.hashing.sketch.XorFilter;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

/**
 * The static filter beside the Bloom filter, at the same false-positive rate: time per lookup, bits
 * per key and false positives.
 */
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, then calls the set-up.
public class FilterBenchmark extends Nanobenchmark {
  private static final int KEY_BYTES = 16;

  private interface Filter {
    boolean mightContain(byte[] bytes, int offset, int length);
  }

  /**
   * Figures that JMH prints beside the times. It adds up those of all iterations, so each reports
   * its share.
   */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Figures {
    public double bitsPerKey;
    public double falsePositivesPerMillion;
    private int iterations;

    @Setup
    public void countIterations(BenchmarkParams run) {
      iterations = run.getMeasurement().getCount() * Math.max(1, run.getForks());
    }
  }

  @Param({"xor", "bloom"})
  public String filter;

  /** The rate is 2^-r. */
  @Param({"8", "16"})
  public int r;

  @Param("4000000")
  public int keys;

  private final PagePool pool = new PagePool();
  private Filter built;
  // The keys of the set, and then as many others.
  private byte[] bytes;
  private double bitsPerKey;
  private double falsePositivesPerMillion;
  private int next;

  @Setup
  public void build() {
    bytes = new byte[2 * keys * KEY_BYTES];
    new SplittableRandom(1).nextBytes(bytes);
    List<byte[]> members =
        IntStream.range(0, keys)
            .mapToObj(i -> Arrays.copyOfRange(bytes, i * KEY_BYTES, (i + 1) * KEY_BYTES))
            .toList();
    HashFunction function = HashFamilies.BUILT_IN.named("rapidhash").draw(2);
    if (filter.equals("xor")) {
      var xor = new XorFilter(members, r, function);
      built = xor::mightContain;
      bitsPerKey = (double) xor.bits() / keys;
    } else {
      var bloom = new BloomFilter(keys, Math.scalb(1.0, -r), function, pool);
      members.forEach(key -> bloom.add(key, 0, KEY_BYTES));
      built = bloom::mightContain;
      bitsPerKey = (double) bloom.words().length() * Long.SIZE / keys;
    }
    falsePositivesPerMillion =
        1e6 * (double) IntStream.range(keys, 2 * keys).filter(this::passes).count() / keys;
  }

  @TearDown
  public void close() {
    pool.close();
  }

  @Benchmark
  public boolean member() {
    return passes(nextKey());
  }

  @Benchmark
  public boolean stranger(Figures figures) {
    figures.bitsPerKey = bitsPerKey / figures.iterations;
    figures.falsePositivesPerMillion = falsePositivesPerMillion / figures.iterations;
    return passes(keys + nextKey());
  }

  private int nextKey() {
    next = next + 1 == keys ? 0 : next + 1;
    return next;
  }

  private boolean passes(int key) {
    return built.mightContain(bytes, key * KEY_BYTES, KEY_BYTES);
  }
}
