package io.roostkv.server.keyspace;

import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import java.security.SecureRandom;
import java.util.Optional;

/**
 * How a keyspace is laid out, for life.
 *
 * @param routeHash the family that picks a key's candidate shards
 * @param seed if present, each family's function is the one that it stands for
 */
public record KeyspaceOptions(int shards, int choices, HashFamily routeHash, Optional<Long> seed) {
  HashFunction draw(HashFamily family) {
    return seed.map(family::draw).orElseGet(() -> family.draw(new SecureRandom()));
  }
}
