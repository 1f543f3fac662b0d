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
              numbered("uniform", "every key equally often", Orders::uniform),
              numbered("zipf", "a few keys take most requests", Orders::zipf),
              numbered("sequential", "the keys in order, again and again", Orders::sequential),
              numbered("shuffled", "every key once, in a random order", Orders::shuffled),
              uniformOver("dense", "consecutive binary numbers", Shapes::dense),
              uniformOver("stride", "binary numbers 2^20 apart", Shapes::stride),
              uniformOver(
                  "hypercube",
                  "every mix of a few values in each of seven bytes",
                  Shapes::hypercube),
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
    return new FixedKeys(options, Shapes.listed(keys), Orders.uniform(options), "");
  }

  private static Kind numbered(
      String name, String summary, Function<StreamOptions, LongUnaryOperator> order) {
    return new Kind(
        name,
        summary,
        options -> new FixedKeys(options, Shapes.numbered(options), order.apply(options), ""));
  }

  private static Kind uniformOver(
      String name, String summary, Function<StreamOptions, KeySet> keys) {
    return new Kind(
        name,
        summary,
        options -> new FixedKeys(options, keys.apply(options), Orders.uniform(options), ""));
  }
}
