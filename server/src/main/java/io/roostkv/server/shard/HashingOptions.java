package io.roostkv.server.shard;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;

/**
 * What the operator has chosen for the tables. All of it can change while the server runs.
 *
 * @param loadFactor the load at which a table is replaced by a larger one
 * @param balanceSlack see {@link Balancer#choose}
 */
public record HashingOptions(
    TableKind table, HashFamily family, double loadFactor, boolean floodGuard, int balanceSlack) {}
