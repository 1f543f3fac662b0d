package io.roostkv.loadgen.stream;

import io.roostkv.hashing.Named;
import io.roostkv.hashing.Registry;
import io.roostkv.hashing.family.HashFamilies;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;

/** The streams. The command line, the comparison and the tests all read this one list. */
public final class Streams {
  /** A stream under its name. */
  public record Kind(String name, String summary, Function<StreamOptions, KeyStream> maker)
      implements Named {
    public KeyStream create(StreamOptions options) {
      return maker.apply(options);
    }
  }

  public static final Registry<Kind> ALL =
      new Registry<>(
          List.of(
              numbered("uniform", "every key equally often", KeyDistributions::uniform),
              numbered("zipf", "a few keys take most requests", KeyDistributions::zipf),
              numbered(
                  "sequential", "the keys in order, again and again", KeyDistributions::sequential),
              numbered("shuffled", "every key once, in a random order", KeyDistributions::shuffled),
              uniformOver("dense", "consecutive binary numbers", KeySets::dense),
              uniformOver("stride", "binary numbers 2^20 apart", KeySets::stride),
              uniformOver(
                  "hypercube",
                  "every mix of a few values in each of seven bytes",
                  KeySets::hypercube),
              new Kind("collide", "keys that collide under the victim family", Collisions::stream),
              new Kind("adaptive", "keys that DEBUG PROBE shows to be costly", Adaptive::new),
              new Kind("churn", "deletes the oldest key and inserts a new one", Churn::new),
              new Kind(
                  "scan-refill", "deletes what SCAN gives first, and refills", ScanRefill::new)));

  private Streams() {}

  /** Uniform requests over some keys, such as a user's. */
  public static KeyStream over(List<byte[]> keys, long seed, double readShare) {
    var options =
        new StreamOptions(
            keys.size(), seed, "", readShare, StreamOptions.Victim.unseeded(HashFamilies.SIPHASH));
    return new FixedKeys(options, KeySets.listed(keys), KeyDistributions.uniform(options), "");
  }

  private static Kind numbered(
      String name, String summary, Function<StreamOptions, LongUnaryOperator> order) {
    return new Kind(
        name,
        summary,
        options -> new FixedKeys(options, KeySets.numbered(options), order.apply(options), ""));
  }

  private static Kind uniformOver(
      String name, String summary, Function<StreamOptions, KeySet> keys) {
    return new Kind(
        name,
        summary,
        options ->
            new FixedKeys(options, keys.apply(options), KeyDistributions.uniform(options), ""));
  }
}
