package io.roostkv.loadgen.stream;

import io.roostkv.hashing.family.HashFamilies;

/** The keys of the uniform stream, for the benchmark. */
public final class NumberedKeys {
  /** The length of a key: the prefix and twelve digits. */
  public static final int KEY_BYTES = 16;

  private static final String PREFIX = "key:";

  private NumberedKeys() {}

  /** Sets the keys numbered {@code from} to {@code to}, exclusive, in order. */
  public static Requests set(int from, int to) {
    KeySet keys = KeySets.numbered(options(to, 0, 0));
    return Requests.numbered(
        to - from, (request, i) -> keys.write(from + i, request.begin(Op.SET)));
  }

  /** Endless reads and writes of the first {@code keys}, which must have been set. */
  public static Requests uniform(int keys, long seed, double readShare) {
    StreamOptions options = options(keys, seed, readShare);
    return new FixedKeys(options, KeySets.numbered(options), KeyDistributions.uniform(options), "")
        .requests();
  }

  private static StreamOptions options(int keys, long seed, double readShare) {
    return new StreamOptions(
        keys, seed, PREFIX, readShare, StreamOptions.Victim.unseeded(HashFamilies.SIPHASH));
  }
}
