package io.roostkv.benchmarks;

import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/** The time for one operation on 16-byte keys, hashing included. */
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, then calls the set-up.
public class TableBenchmark extends Nanobenchmark {
  @Param("cuckoo")
  public String table;

  /**
   * About one shard's keys, which fit in the CPU cache, and far more than fit. Both sizes fill
   * HashMap and fastutil to a load factor of about 0.73.
   */
  @Param({"6000", "3000000"})
  public int keys;

  private final ByteBuffer key = ByteBuffer.allocate(16);
  private final SplittableRandom random = new SplittableRandom(1);
  private KeyMap map;
  private int size;

  @Setup
  public void fill() {
    map = KeyMap.create(table, keys);
    for (int i = 0; i < keys; i++) {
      insert();
    }
  }

  @TearDown
  public void close() {
    map.close();
  }

  @Benchmark
  public int hit() {
    return map.get(key(1 + random.nextInt(keys)));
  }

  @Benchmark
  public int miss() {
    return map.get(key(-random.nextInt(keys)));
  }

  /**
   * Starts a new map whenever one is full. The result is therefore the mean over all load factors,
   * and includes the amortized cost of allocating the map.
   */
  @Benchmark
  public void insert() {
    if (size == keys) {
      map.close();
      map = KeyMap.create(table, keys);
      size = 0;
    }
    size++;
    map.putIfAbsent(key(size), size);
  }

  private byte[] key(int number) {
    return key.putLong(0, number).putLong(Long.BYTES, -number).array();
  }
}
