package io.roostkv.server.shard;

import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.server.shard.probe.ProbeSeries;

/**
 * The kind of table and the hash function that a segment uses.
 *
 * @param function drawn from {@code family}
 * @param loadFactor the load at which the table is replaced by a larger one
 * @param series where its probes are counted
 */
public record HashingScheme(
    TableKind table,
    HashFamily family,
    HashFunction function,
    double loadFactor,
    ProbeSeries series) {}
