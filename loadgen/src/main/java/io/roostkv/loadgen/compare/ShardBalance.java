package io.roostkv.loadgen.compare;

import io.roostkv.hashing.Balancer;
import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * How evenly a set of keys would spread over the default 1,024 shards.
 *
 * @param shardsByKeys how many shards hold each number of keys
 */
public record ShardBalance(int choices, int keys, SortedMap<Integer, Long> shardsByKeys) {
  private static final int SHARDS = 1024;

  static ShardBalance of(int choices, long[] hashes) {
    var balancer = new Balancer(SHARDS, choices);
    int[] loads = new int[SHARDS];
    int[] candidates = new int[choices];
    for (long hash : hashes) {
      balancer.candidates(hash, candidates);
      loads[balancer.emptiest(candidates, shard -> loads[shard])]++;
    }
    return new ShardBalance(
        choices,
        hashes.length,
        Arrays.stream(loads)
            .boxed()
            .collect(Collectors.groupingBy(load -> load, TreeMap::new, Collectors.counting())));
  }

  public int spread() {
    return shardsByKeys.lastKey() - shardsByKeys.firstKey();
  }
}
