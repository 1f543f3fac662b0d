package io.roostkv.server.keyspace;

import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import java.util.random.RandomGenerator;

/**
 * How a keyspace is laid out.
 *
 * @param routeHash the family that picks a key's candidate shards
 * @param random the source of every hash function
 */
public record KeyspaceOptions(
    int shards,
    int choices,
    HashFamily routeHash,
    TableKind table,
    HashFamily hash,
    double loadFactor,
    RandomGenerator random) {}
