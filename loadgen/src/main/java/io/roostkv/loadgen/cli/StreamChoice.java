package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.hashing.catalog.Catalog;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.StreamOptions;
import io.roostkv.loadgen.stream.Streams;
import java.util.Iterator;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Options that select a key stream and its parameters. */
final class StreamChoice {
  static final int MOST_KEYS = 500_000_000;

  @Option(
      names = "--stream",
      paramLabel = "NAME",
      completionCandidates = Names.class,
      description = "One of ${COMPLETION-CANDIDATES}.")
  private String name = "uniform";

  @Option(names = "--keys", paramLabel = "N", description = "Distinct keys.")
  private int keys = 100_000;

  @Option(
      names = "--prefix",
      paramLabel = "TEXT",
      description = "Starts every key. No other key is touched.")
  private String prefix = "loadgen:";

  @Option(
      names = "--victim",
      paramLabel = "FAMILY",
      description =
          "What collide aims at: java31 (the default), murmur3 or rapidhash, whose keys collide under every seed, or with --victim-seed any family.")
  private @Nullable String victim;

  @Option(names = "--victim-seed", paramLabel = "N", description = "The server's --seed.")
  private @Nullable Long victimSeed;

  @Option(
      names = "--zipf-exponent",
      paramLabel = "S",
      description = "The skew of zipf: rank r has weight 1/r^S. Default: 0.99.")
  private @Nullable Double zipfExponent;

  static final class Names implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return Streams.ALL.names().iterator();
    }
  }

  Streams.Kind kind() {
    OptionValues.within("--keys", keys, 1, MOST_KEYS);
    OptionValues.within("length of --prefix", prefix.length(), 1, 1024);
    Streams.Kind kind = OptionValues.named("--stream", name, Streams.ALL::named);
    requireStream("collide", kind, "--victim", victim);
    requireStream("collide", kind, "--victim-seed", victimSeed);
    requireStream("zipf", kind, "--zipf-exponent", zipfExponent);
    return kind;
  }

  int keys() {
    return keys;
  }

  String prefix() {
    return prefix;
  }

  /**
   * Creates the stream. With {@code --victim-seed}, its keys are chosen to collide on a server with
   * these hash families, shards and choices.
   */
  KeyStream create(MixOptions mix, String hash, String routeHash, int shards, int choices) {
    try (var catalog = Catalog.load(List.of())) {
      HashFamily family =
          OptionValues.named(
              "--victim",
              requireNonNullElse(victim, victimSeed == null ? "java31" : hash),
              catalog::family);
      StreamOptions.Victim aim =
          victimSeed == null
              ? StreamOptions.Victim.unseeded(family)
              : new StreamOptions.Victim(
                  family,
                  OptionalLong.of(victimSeed),
                  routeHash.equals(hash) ? family : catalog.family(routeHash),
                  shards,
                  choices);
      Streams.Kind kind = kind();
      double exponent = requireNonNullElse(zipfExponent, StreamOptions.DEFAULT_ZIPF_EXPONENT);
      double readShare = mix.readShare();
      OptionValues.within("--zipf-exponent", exponent, 0, 10);
      return kind.create(new StreamOptions(keys, mix.seed(), prefix, readShare, aim, exponent));
    }
  }

  private static void requireStream(
      String stream, Streams.Kind given, String option, @Nullable Object value) {
    if (value != null && !given.name().equals(stream)) {
      throw new IllegalArgumentException(option + " needs --stream " + stream);
    }
  }
}
