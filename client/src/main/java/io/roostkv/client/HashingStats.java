package io.roostkv.client;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/** What Roost's {@code INFO hashing} says. The counts run from the server's start. */
public final class HashingStats {
  /**
   * The lookups that found their key, or those that did not.
   *
   * @param expectedMean the theoretical mean, or upper bound, at the tables' current load factors;
   *     NaN if none is known
   * @param lengths a histogram from probe count to lookups, with a bucket for each count up to 16
   *     and then one for each power of two
   */
  public record Probes(
      long lookups,
      long probes,
      double expectedMean,
      boolean expectedIsBound,
      SortedMap<Long, Long> lengths) {
    public double mean() {
      return lookups == 0 ? 0 : (double) probes / lookups;
    }

    /** What has been counted since {@code earlier}. */
    public Probes since(Probes earlier) {
      var added = new TreeMap<>(lengths);
      earlier.lengths.forEach((length, count) -> added.merge(length, -count, Long::sum));
      added.values().removeIf(count -> count <= 0);
      return new Probes(
          lookups - earlier.lookups, probes - earlier.probes, expectedMean, expectedIsBound, added);
    }
  }

  private final Map<String, String> fields;

  private HashingStats(Map<String, String> fields) {
    this.fields = fields;
  }

  /** Reads the reply to {@code INFO hashing}. The result is empty if the server is not Roost. */
  public static Optional<HashingStats> parse(Reply info) {
    Map<String, String> fields =
        info.kind() == Reply.Kind.ERROR ? Map.of() : pairs(info.toString().lines(), ":");
    return fields.containsKey("hit_probes")
        ? Optional.of(new HashingStats(fields))
        : Optional.empty();
  }

  public String table() {
    return field("table");
  }

  public String hash() {
    return field("hash");
  }

  public String routeHash() {
    return field("route_hash");
  }

  public int shards() {
    return Integer.parseInt(field("shards"));
  }

  public int choices() {
    return Integer.parseInt(field("choices"));
  }

  public long shardKeysMin() {
    return number("shard_keys_min");
  }

  public long shardKeysMax() {
    return number("shard_keys_max");
  }

  /** The number of keys divided by the number of slots. */
  public double loadFactor() {
    return Double.parseDouble(field("load_factor"));
  }

  public boolean floodGuard() {
    return field("flood_guard").equals("yes");
  }

  /** How often the flood guard has rebuilt a shard under a new, secret SipHash key. */
  public long rekeys() {
    return number("rekeys");
  }

  /** Shards that have yet to be rebuilt after CONFIG SET changed the table or the hash family. */
  public long shardsPending() {
    return number("shards_pending");
  }

  public Probes hits() {
    return probes("hit");
  }

  public Probes misses() {
    return probes("miss");
  }

  static Map<String, String> pairs(Stream<String> texts, String separator) {
    var pairs = new LinkedHashMap<String, String>();
    texts
        .map(text -> text.split(separator, 2))
        .filter(pair -> pair.length == 2)
        .forEach(pair -> pairs.put(pair[0], pair[1]));
    return pairs;
  }

  private Probes probes(String outcome) {
    var lengths = new TreeMap<Long, Long>();
    pairs(Stream.of(field(outcome + "_probe_lengths").split(",", -1)), "=")
        .forEach((length, count) -> lengths.put(Long.valueOf(length), Long.valueOf(count)));
    return new Probes(
        number(outcome + "_lookups"),
        number(outcome + "_probes"),
        Double.parseDouble(field(outcome + "_probes_expected")),
        field("expected_is_bound").equals("yes"),
        lengths);
  }

  private long number(String name) {
    return Long.parseLong(field(name));
  }

  private String field(String name) {
    return requireNonNull(fields.get(name), name);
  }
}
