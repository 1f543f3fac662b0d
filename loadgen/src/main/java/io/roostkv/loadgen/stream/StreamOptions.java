package io.roostkv.loadgen.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.hashing.family.HashFamily;
import java.util.OptionalLong;
import java.util.random.RandomGenerator;

/**
 * What a stream is made from.
 *
 * @param prefix starts every key
 * @param readShare the share of requests that are GETs
 */
public record StreamOptions(
    int keys, long seed, String prefix, double readShare, Victim victim, double zipfExponent) {
  /** YCSB's, so that results can be compared. */
  public static final double DEFAULT_ZIPF_EXPONENT = 0.99;

  public StreamOptions(int keys, long seed, String prefix, double readShare, Victim victim) {
    this(keys, seed, prefix, readShare, victim, DEFAULT_ZIPF_EXPONENT);
  }

  /**
   * The hash family and shard layout that the {@code collide} stream attacks.
   *
   * @param seed the server's seed, if it is known
   */
  public record Victim(
      HashFamily family, OptionalLong seed, HashFamily routeFamily, int shards, int choices) {
    /** A family whose collisions need no seed. */
    public static Victim unseeded(HashFamily family) {
      return new Victim(family, OptionalLong.empty(), family, 1, 1);
    }
  }

  byte[] prefixBytes() {
    return prefix.getBytes(UTF_8);
  }

  /** The prefix, padded so that what follows starts a block of a hash function. */
  byte[] prefixInBlocksOf(int bytes) {
    return (prefix + "_".repeat(Math.floorMod(-prefixBytes().length, bytes))).getBytes(UTF_8);
  }

  Op readOrWrite(RandomGenerator random) {
    return random.nextDouble() < readShare ? Op.GET_PRESENT : Op.SET;
  }
}
