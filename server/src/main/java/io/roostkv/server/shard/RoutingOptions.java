package io.roostkv.server.shard;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Optional;
import java.util.random.RandomGenerator;

/**
 * How keys are routed to shards. It cannot change while the server runs.
 *
 * @param routeHash the family that picks a key's candidate shards
 * @param seed if present, every hash function is derived from it instead of being secret
 */
public record RoutingOptions(int shards, int choices, HashFamily routeHash, Optional<Long> seed) {
  /** Whether nobody can choose keys that go to the same shards. */
  boolean hasSecretRouter() {
    return routeHash.equals(HashFamilies.SIPHASH) && seed.isEmpty();
  }

  HashFunction draw(HashFamily family) {
    return seed.map(family::draw).orElseGet(() -> family.draw(secretWords()));
  }

  /** SipHash in counter mode. Some families need so many words that SecureRandom would stall. */
  private static RandomGenerator secretWords() {
    HashFunction secret = HashFamilies.SIPHASH.draw(new SecureRandom());
    ByteBuffer counter = ByteBuffer.allocate(Long.BYTES);
    return () -> secret.hash(counter.putLong(0, counter.getLong(0) + 1).array());
  }
}
