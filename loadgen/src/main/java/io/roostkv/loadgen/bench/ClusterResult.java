package io.roostkv.loadgen.bench;

import org.jspecify.annotations.Nullable;

/**
 * What a primary with two replicas does, if a write counts only once a replica has it.
 *
 * @param ratio SETs per second over Redis's, within a round. It is null without Redis
 * @param p99Micros the round trip of a batch
 * @param failoverMillis the time from a kill of the primary until a replica takes a write
 */
public record ClusterResult(
    MedianRange perSecond,
    @Nullable MedianRange ratio,
    MedianRange p99Micros,
    @Nullable MedianRange failoverMillis) {}
