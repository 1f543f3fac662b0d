package io.roostkv.benchmarks;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** The time to hash one key. */
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, then calls the set-up.
public class FamilyBenchmark extends Nanobenchmark {
  private static final int KEYS = 1024;

  @Param("siphash")
  public String family;

  @Param({"16", "256"})
  public int keyBytes;

  private HashFunction function;
  private byte[] keys;

  @Setup
  public void draw() {
    function = HashFamilies.BUILT_IN.named(family).draw(1);
    keys = new byte[KEYS * keyBytes];
    new SplittableRandom(2).nextBytes(keys);
  }

  /** Hashes many different keys, so that a table-based family pays for its cache misses. */
  @Benchmark
  @OperationsPerInvocation(KEYS)
  public long hash() {
    long sum = 0;
    for (int offset = 0; offset < keys.length; offset += keyBytes) {
      sum += function.hash(keys, offset, keyBytes);
    }
    return sum;
  }
}
