package io.roostkv.hashing.family;

import io.roostkv.hashing.Registry;
import java.util.List;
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
              new Family("xxh3", LibraryHashes::xxh3),
              new Family("java31", random -> new Java31())));

  private HashFamilies() {}

  private record Family(String name, Function<RandomGenerator, HashFunction> constructor)
      implements HashFamily {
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
