package io.roostkv.server.keyspace;

import java.util.List;
import java.util.OptionalInt;

/**
 * Where a key is looked for, and what that costs.
 *
 * @param shards its candidates, in the order in which they are searched
 * @param probes for each candidate; 0 for one that is empty or is not reached
 * @param home the candidate that holds the key, if one does
 */
public record Placement(List<Integer> shards, List<Integer> probes, OptionalInt home) {}
