package io.roostkv.hashing.family;

import io.roostkv.hashing.Registry;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.random.RandomGenerator;

/** The built-in families. The server, the tools and the tests all read this one list. */
public final class HashFamilies {
  /** The default, and the only family here that is made to resist an adversary. */
  public static final HashFamily SIPHASH = new Family("siphash", SipHash13::new);

  public static final Registry<HashFamily> BUILT_IN =
      new Registry<>(
          List.of(
              SIPHASH,
              new Family("carter-wegman", CarterWegman::new),
              new Family("polynomial", random -> new Polynomial(5, random)),
              new Family("multiply-shift", MultiplyShift::new),
              new Family("tabulation", Tabulation::new),
              new Family("matrix", Matrix::new),
              new Family("xor-tables", XorTables::new),
              new Family("xxh3", LibraryHashes::xxh3),
              floodable(
                  "rapidhash",
                  LibraryHashes::rapidhash,
                  "a word that equals its fixed secret zeroes a product"),
              floodable(
                  "murmur3",
                  LibraryHashes::murmur3,
                  "one block can cancel a change in the block before it"),
              floodable("java31", random -> new Java31(), "it ignores the seed")));

  private static final int MAX_INDEPENDENCE = 64;

  private HashFamilies() {}

  /** The k-wise independent polynomials, for k from 2 to 64. */
  public static HashFamily polynomial(int k) {
    if (k < 2 || k > MAX_INDEPENDENCE) {
      throw new IllegalArgumentException(
          "polynomial-K must have a K from 2 to " + MAX_INDEPENDENCE);
    }
    return new Family("polynomial-" + k, random -> new Polynomial(k, random));
  }

  private static Family floodable(
      String name, Function<RandomGenerator, HashFunction> constructor, String cause) {
    return new Family(
        name,
        constructor,
        Optional.of("it has keys that collide under every seed, since " + cause));
  }

  private record Family(
      String name,
      Function<RandomGenerator, HashFunction> constructor,
      Optional<String> knownWeakness)
      implements HashFamily {
    Family(String name, Function<RandomGenerator, HashFunction> constructor) {
      this(name, constructor, Optional.empty());
    }

    @Override
    public HashFunction draw(RandomGenerator random) {
      return constructor.apply(random);
    }

    @Override
    public String toString() {
      return name;
    }
  }
}
