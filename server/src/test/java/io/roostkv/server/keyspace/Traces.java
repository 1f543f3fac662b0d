package io.roostkv.server.keyspace;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.SplittableRandom;

/** Seeded traces of key numbers, and the textbook policies' miss ratios on them. */
final class Traces {
  private Traces() {}

  /**
   * Popularity falls with rank, about as Zipf's law has it, and one request in five is a scan's.
   */
  static int[] skewedWithScans(int keys, int requests, long seed) {
    var random = new SplittableRandom(seed);
    int[] trace = new int[requests];
    for (int i = 0, scanned = keys; i < requests; i++) {
      trace[i] = i % 5000 < 1000 ? scanned++ : (int) (keys * Math.pow(random.nextDouble(), 5));
    }
    return trace;
  }

  static double lru(int[] trace, int capacity) {
    var cache = new LinkedHashSet<Integer>();
    int misses = 0;
    for (int key : trace) {
      misses += cache.remove(key) ? 0 : 1;
      cache.add(key);
      if (cache.size() > capacity) {
        cache.remove(cache.iterator().next());
      }
    }
    return (double) misses / trace.length;
  }

  /** Algorithm 1 of the S3-FIFO paper. */
  static double s3Fifo(int[] trace, int capacity) {
    var small = new ArrayDeque<Integer>();
    var main = new ArrayDeque<Integer>();
    var ghosts = new LinkedHashSet<Integer>();
    var uses = new HashMap<Integer, Integer>();
    int misses = 0;
    for (int key : trace) {
      if (uses.computeIfPresent(key, (any, count) -> Math.min(3, count + 1)) != null) {
        continue;
      }
      misses++;
      while (uses.size() >= capacity) {
        boolean fromSmall = small.size() >= capacity / 10;
        int first = (fromSmall ? small : main).remove();
        int count = uses.remove(first);
        if (count > (fromSmall ? 1 : 0)) {
          uses.put(first, fromSmall ? 0 : count - 1);
          main.add(first);
        } else if (fromSmall && ghosts.add(first) && ghosts.size() > 0.9 * capacity) {
          ghosts.remove(ghosts.iterator().next());
        }
      }
      (ghosts.remove(key) ? main : small).add(key);
      uses.put(key, 0);
    }
    return (double) misses / trace.length;
  }
}
