package io.roostkv.loadgen.stream;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFunction;
import java.util.Arrays;
import java.util.Locale;

/**
 * Finds keys that hash to the same small region of a table, by brute force. This works for any
 * family whose seed is known.
 *
 * <p>Ideally all keys land in one bucket of one shard. With d choices, all d candidate shards must
 * be in the target set, or the balancer would put the key in another shard. That can take millions
 * of tries per key, so the search has a budget. To stay within it, the search widens first the
 * target region and then the set of shards.
 */
final class CollisionSearch {
  private static final double MOST_TRIES = 1 << 28;
  // A target region wider than 1/64 of a table hardly hurts.
  private static final int MIN_TARGET_BITS = 6;
  private static final int MOST_KEYS = 1 << 21;

  private final StreamOptions options;
  private final Balancer balancer;
  private final int[] candidates;
  private final HashFunction function;
  private final HashFunction router;
  private final int shards;
  private final int targetBits;

  CollisionSearch(StreamOptions options) {
    if (options.keys() > MOST_KEYS) {
      throw new IllegalArgumentException("aimed keys are limited to " + MOST_KEYS);
    }
    StreamOptions.Victim victim = options.victim();
    this.options = options;
    balancer = new Balancer(victim.shards(), victim.choices());
    candidates = new int[balancer.choices()];
    function = victim.family().draw(victim.seed().orElseThrow());
    router = victim.routeFamily().draw(victim.seed().orElseThrow());
    double triesPerKey = MOST_TRIES / options.keys();
    int fewest = balancer.choices();
    while (triesToHit(fewest) * (1 << MIN_TARGET_BITS) > triesPerKey && fewest < balancer.bins()) {
      fewest++;
    }
    shards = fewest;
    targetBits =
        Math.max(
            MIN_TARGET_BITS,
            Math.getExponent(Math.min(triesPerKey / triesToHit(shards), options.keys())));
  }

  KeyStream stream() {
    byte[] prefix = options.prefixBytes();
    // Scrambled, as a weak family may keep consecutive numbers far from the target region.
    KeySet tried =
        (number, request) ->
            request.append(prefix).appendLittleEndian(Bits.mix(number), Long.BYTES);
    long[] found = new long[options.keys()];
    var request = new Request();
    long number = 0;
    for (int count = 0; count < found.length; number++) {
      if (number > 8 * MOST_TRIES) {
        throw new IllegalArgumentException("found only " + count + " aimed keys: ask for fewer");
      }
      tried.write(number, request.begin(Op.SET));
      if (hits(request)) {
        found[count++] = number;
      }
    }
    String remark =
        String.format(
            Locale.ROOT,
            "aimed at 1/%d of the table in %d of %d shards",
            1L << targetBits,
            shards,
            balancer.bins());
    return new FixedKeys(
        options,
        (i, into) -> tried.write(found[(int) i], into),
        KeyDistributions.uniform(options),
        remark);
  }

  private boolean hits(Request request) {
    if (function.hash(request.key(), 0, request.length()) >>> (Long.SIZE - targetBits) != 0) {
      return false;
    }
    balancer.candidates(router.hash(request.key(), 0, request.length()), candidates);
    return Arrays.stream(candidates).allMatch(shard -> shard < shards);
  }

  /**
   * The expected tries until all of a key's candidate shards are among the lowest {@code
   * lowestShards}. The balancer derives all candidates from a start and a stride, so more than two
   * choices are counted as two.
   */
  private double triesToHit(int lowestShards) {
    return Math.pow((double) balancer.bins() / lowestShards, Math.min(2, balancer.choices()));
  }
}
