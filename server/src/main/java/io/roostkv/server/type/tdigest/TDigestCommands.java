package io.roostkv.server.type.tdigest;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysCountedAt;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.sketch.SketchCommands.existing;
import static io.roostkv.server.type.sketch.SketchCommands.failIf;
import static io.roostkv.server.type.sketch.SketchCommands.figure;
import static io.roostkv.server.type.tdigest.TDigestType.T_DIGEST;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.sketch.GrowthLimit;
import io.roostkv.server.type.sketch.SketchType;
import io.roostkv.server.type.sketch.SketchValue;
import io.roostkv.server.type.sketch.WorkLimit;
import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;

/** The commands of t-digests. */
public final class TDigestCommands {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.ofModule("tdigest"),
          writer("TDIGEST.CREATE key [COMPRESSION compression]", "Creates a t-digest.", INSERT)
              .flags(DENYOOM)
              .handledBy(TDigestCommands::create),
          writer("TDIGEST.RESET key", "Removes all observations.", UPDATE)
              .flags(DENYOOM)
              .handledBy(TDigestCommands::reset),
          writer("TDIGEST.ADD key value [value ...]", "Adds observations.", UPDATE)
              .flags(DENYOOM)
              .handledBy(TDigestCommands::add),
          Command.of(
                  "TDIGEST.MERGE destination numkeys source [source ...] [COMPRESSION compression] [OVERRIDE]",
                  "Adds the observations of digests to another.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, RW, UPDATE), keysCountedAt(2, RO, ACCESS))
              .handledBy(TDigestCommands::merge),
          query("TDIGEST.MIN key", "Returns the least observation.")
              .handledBy(call -> call.reply().decimal(read(call, 0).min())),
          query("TDIGEST.MAX key", "Returns the greatest observation.")
              .handledBy(call -> call.reply().decimal(read(call, 0).max())),
          query("TDIGEST.QUANTILE key quantile [quantile ...]", "Estimates quantiles.")
              .handledBy(TDigestCommands::quantile),
          query("TDIGEST.CDF key value [value ...]", "Estimates the fractions below values.")
              .handledBy(TDigestCommands::cdf),
          query("TDIGEST.RANK key value [value ...]", "Estimates how many observations are less.")
              .handledBy(call -> rank(call, false)),
          query("TDIGEST.REVRANK key value [value ...]", "Estimates how many are greater.")
              .handledBy(call -> rank(call, true)),
          query("TDIGEST.BYRANK key rank [rank ...]", "Estimates the values at ranks.")
              .handledBy(call -> byRank(call, false)),
          query("TDIGEST.BYREVRANK key rank [rank ...]", "Does that from the greatest down.")
              .handledBy(call -> byRank(call, true)),
          reader("TDIGEST.TRIMMED_MEAN key low high", "Estimates the mean between two quantiles.")
              .handledBy(TDigestCommands::trimmedMean),
          query("TDIGEST.INFO key", "Describes a digest.").handledBy(TDigestCommands::info));

  private static final String ERROR = "ERR T-Digest: ";
  private static final String NO_KEY = ERROR + "key does not exist";
  private static final String OVERFLOW = ERROR + "overflow detected";
  private static final String WRONG_KEYWORD = ERROR + "wrong keyword";
  private static final int DEFAULT_COMPRESSION = 100;
  private static final int FIRST_SOURCE = 3;
  // A merge sorts the centroids and new values, in arrays as long as the digests' capacities.
  private static final long STEPS_PER_SORTED_NODE = 32;
  private static final long STEPS_PER_CAPACITY = 4;

  private TDigestCommands() {}

  private static Command.Builder query(String usage, String summary) {
    return reader(usage, summary).flags(FAST);
  }

  private static void create(Call call) {
    arityErrorIf(call.size() != 2 && call.size() != 4, call);
    Entry entry = call.entry(0, T_DIGEST);
    failIf(entry.exists(), ERROR + "key already exists");
    failIf(call.size() == 4 && !call.is(2, "compression"), WRONG_KEYWORD);
    clear(call, entry, call.size() == 4 ? compression(call, 3) : DEFAULT_COMPRESSION);
  }

  private static void reset(Call call) {
    Entry entry = existing(call.entry(0, T_DIGEST), NO_KEY);
    clear(call, entry, new Digest(SketchType.wordsOf(entry)).compression());
  }

  private static void clear(Call call, Entry entry, int compression) {
    try (SketchValue value = T_DIGEST.newValue(entry.pool(), GrowthLimit.NONE)) {
      Digest.create(value, compression);
      value.save(entry);
    }
    call.reply().ok();
  }

  private static int compression(Call call, int argument) {
    long compression =
        call.integer(argument, Long.MIN_VALUE, ERROR + "error parsing compression parameter");
    failIf(compression < 1, ERROR + "compression parameter needs to be a positive integer");
    failIf(
        compression > Digest.MAX_COMPRESSION,
        ERROR + "compression parameter is limited to " + Digest.MAX_COMPRESSION);
    return (int) compression;
  }

  private static void add(Call call) {
    Entry entry = existing(call.entry(0, T_DIGEST), NO_KEY);
    double[] values = numbers(call, "val parameter");
    failIf(
        !Arrays.stream(values).allMatch(Double::isFinite),
        ERROR + "val parameter needs to be a finite number");
    try (SketchValue value = T_DIGEST.edit(entry, GrowthLimit.NONE)) {
      var digest = new Digest(value);
      failIf(values.length > Centroids.MAX_WEIGHT - digest.observations(), OVERFLOW);
      Arrays.stream(values).forEach(digest::add);
      value.save(entry);
    }
    call.reply().ok();
  }

  private static void merge(Call call) {
    boolean keepsOwn = call.entry(0, T_DIGEST).exists();
    long sources = call.integer(2, Long.MIN_VALUE, ERROR + "error parsing numkeys");
    failIf(sources < 1, ERROR + "numkeys needs to be a positive integer");
    arityErrorIf(sources > call.size() - FIRST_SOURCE, call);
    int stated = 0;
    for (int i = FIRST_SOURCE + (int) sources; i < call.size(); i++) {
      if (call.is(i, "override")) {
        keepsOwn = false;
      } else {
        failIf(!call.is(i, "compression"), WRONG_KEYWORD);
        arityErrorIf(++i == call.size(), call);
        stated = compression(call, i);
      }
    }
    int highest = 0;
    for (int key = 1; key <= sources; key++) {
      highest = Math.max(highest, read(call, key).compression());
    }
    int compression = stated > 0 ? stated : keepsOwn ? reread(call, 0).compression() : highest;
    var work = new WorkLimit(call);
    Centroids sum = Centroids.none(compression);
    for (int key = keepsOwn ? 0 : 1; key <= sources; key++) {
      Digest next = reread(call, key);
      failIf(next.observations() > Centroids.MAX_WEIGHT - sum.weight(), OVERFLOW);
      work.spend(
          STEPS_PER_SORTED_NODE * (sum.count() + next.mergedCount() + next.unmergedCount())
              + STEPS_PER_CAPACITY * (Digest.capacityFor(compression) + next.capacity()));
      sum = sum.plus(next.centroids());
    }
    try (SketchValue value = T_DIGEST.newValue(call.keyspace().pool(), GrowthLimit.NONE)) {
      Digest.create(value, compression).store(sum);
      value.storeIn(call.entry(0), Entry.NO_DEADLINE); // As in Redis.
    }
    call.reply().ok();
  }

  private static void quantile(Call call) {
    Digest digest = read(call, 0);
    double[] fractions = numbers(call, "quantile");
    failIf(
        Arrays.stream(fractions).anyMatch(fraction -> fraction < 0 || fraction > 1),
        ERROR + "quantile should be in [0,1]");
    replyWithEach(call, fractions, centroidsToQuery(call, digest).quantiles());
  }

  private static void cdf(Call call) {
    Digest digest = read(call, 0);
    replyWithEach(call, numbers(call, "cdf"), centroidsToQuery(call, digest).distribution());
  }

  private static void rank(Call call, boolean isReversed) {
    Centroids all = centroidsToQuery(call, read(call, 0));
    double[] values = numbers(call, "value");
    DoubleUnaryOperator distribution = all.distribution();
    long size = all.weight();
    call.reply().array(values.length);
    for (double value : values) {
      if (size == 0) {
        call.reply().integer(-2);
      } else if (value < all.lowest() || value > all.highest()) {
        call.reply().integer((value > all.highest()) == isReversed ? -1 : size);
      } else {
        // An observation counts half below itself, which is rounded down from either end.
        double below = distribution.applyAsDouble(value) * (double) size;
        call.reply().integer(isReversed ? size - Math.round(below) : -Math.round(-below));
      }
    }
  }

  private static void byRank(Call call, boolean isReversed) {
    Centroids all = centroidsToQuery(call, read(call, 0));
    double[] ranks = new double[call.size() - 2];
    for (int i = 0; i < ranks.length; i++) {
      ranks[i] = (double) call.integer(2 + i, Long.MIN_VALUE, ERROR + "error parsing rank");
      failIf(ranks[i] < 0, ERROR + "rank needs to be non negative");
    }
    DoubleUnaryOperator quantiles = all.quantiles();
    double size = (double) all.weight();
    replyWithEach(
        call,
        ranks,
        rank -> {
          if (size > 0 && rank >= size) {
            return isReversed ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
          }
          // The middle of the observation's share is safe from rounding into its neighbour's.
          return quantiles.applyAsDouble(((isReversed ? size - 1 - rank : rank) + 0.5) / size);
        });
  }

  private static void trimmedMean(Call call) {
    Digest digest = read(call, 0);
    double low = call.decimal(2, ERROR + "error parsing low_cut_percentile");
    double high = call.decimal(3, ERROR + "error parsing high_cut_percentile");
    failIf(
        low < 0 || low > 1 || high < 0 || high > 1,
        ERROR + "low_cut_percentile and high_cut_percentile should be in [0,1]");
    failIf(low >= high, ERROR + "low_cut_percentile should be lower than high_cut_percentile");
    call.reply().decimal(digest.centroids().trimmedMean(low, high));
  }

  private static void info(Call call) {
    Digest digest = read(call, 0);
    call.reply().map(9);
    figure(call, "Compression").integer(digest.compression());
    figure(call, "Capacity").integer(digest.capacity());
    figure(call, "Merged nodes").integer(digest.mergedCount());
    figure(call, "Unmerged nodes").integer(digest.unmergedCount());
    figure(call, "Merged weight").integer(digest.mergedWeight());
    figure(call, "Unmerged weight").integer(digest.unmergedCount());
    figure(call, "Observations").integer(digest.observations());
    figure(call, "Total compressions").integer(digest.merges());
    figure(call, "Memory usage").integer(digest.bytes());
  }

  /** The arguments after the key, which an error calls {@code what}. */
  private static double[] numbers(Call call, String what) {
    String error = ERROR + "error parsing " + what;
    return IntStream.range(2, call.size()).mapToDouble(i -> call.decimal(i, error)).toArray();
  }

  /** Each argument after the key costs a pass over the centroids. */
  private static Centroids centroidsToQuery(Call call, Digest digest) {
    Centroids all = digest.centroids();
    new WorkLimit(call).spend((long) all.count() * (call.size() - 2));
    return all;
  }

  private static void replyWithEach(Call call, double[] arguments, DoubleUnaryOperator answer) {
    call.reply().array(arguments.length);
    Arrays.stream(arguments).map(answer).forEach(call.reply()::decimal);
  }

  private static Digest read(Call call, int key) {
    return new Digest(SketchType.wordsOf(existing(call.read(key, T_DIGEST), NO_KEY)));
  }

  /** The digest of a key that has been checked already. */
  private static Digest reread(Call call, int key) {
    return new Digest(SketchType.wordsOf(call.entry(key)));
  }
}
