package io.roostkv.loadgen.compare;

import io.roostkv.hashing.Balancer;
import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * How evenly a set of keys would spread over the default 1,024 shards.
 *
 * @param slack the setting {@code balance-slack}
 * @param shareInFirstChoice the share of keys that a lookup finds in the first shard that it tries
 * @param shardsByKeys how many shards hold each number of keys
 */
public record ShardBalance(
    int choices,
    int slack,
    int keys,
    double shareInFirstChoice,
    SortedMap<Integer, Long> shardsByKeys) {
  private static final int SHARDS = 1024;

  static ShardBalance of(int choices, int slack, long[] hashes) {
    var balancer = new Balancer(SHARDS, choices);
    int[] loads = new int[SHARDS];
    int[] candidates = new int[choices];
    int inFirstChoice = 0;
    for (long hash : hashes) {
      balancer.candidates(hash, candidates);
      int chosen = balancer.choose(candidates, shard -> loads[shard], slack);
      loads[chosen]++;
      inFirstChoice += chosen == candidates[0] ? 1 : 0;
    }
    return new ShardBalance(
        choices,
        slack,
        hashes.length,
        (double) inFirstChoice / Math.max(1, hashes.length),
        Arrays.stream(loads)
            .boxed()
            .collect(Collectors.groupingBy(load -> load, TreeMap::new, Collectors.counting())));
  }

  public int spread() {
    return shardsByKeys.lastKey() - shardsByKeys.firstKey();
  }
}
