package io.roostkv.server.stats;

import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Counts of commands and traffic: those of one thread, or a sum of several. A thread writes its own
 * without synchronisation, so another may read them slightly out of date. Commands are identified
 * by their id in the command table.
 */
public final class ThreadStats {

  /** What is counted once for the server. */
  public enum Count {
    CONNECTIONS,
    CHANGES,
    HITS,
    MISSES,
    INPUT_BYTES,
    OUTPUT_BYTES,
    READS,
    WRITES,
    /** Sets of requests that one client sent together. */
    BATCHES,
    /** The requests in those batches. */
    REQUESTS,
    /** Errors from the commands of the AOF or of a primary. */
    REPLAY_ERRORS
  }

  /** What is counted for each command. */
  public enum PerCommand {
    CALLS,
    NANOS,
    /** Refused before it ran. */
    REJECTED,
    /** Ran, and answered with an error. */
    FAILED
  }

  private static final int MAX_ERROR_CODES = 128;
  private static final Pattern ERROR_CODE = Pattern.compile("\\w{1,32}");
  private static final int COUNTS = Count.values().length;
  private static final int PER_COMMAND = PerCommand.values().length;

  private final long[] cells;
  // Each is made when its command is first timed.
  private final @Nullable DurationHistogram[] durations;
  private final Map<String, Long> errors = new ConcurrentSkipListMap<>();

  ThreadStats(int commands) {
    cells = new long[COUNTS + commands * PER_COMMAND];
    durations = new DurationHistogram[commands];
  }

  public void add(Count count, long amount) {
    cells[cellOf(count)] += amount;
  }

  public long get(Count count) {
    return cells[cellOf(count)];
  }

  public long get(int command, PerCommand count) {
    return cells[cellOf(command, count)];
  }

  /** The sum over all commands. */
  public long get(PerCommand count) {
    return IntStream.iterate(cellOf(0, count), i -> i < cells.length, i -> i + PER_COMMAND)
        .mapToLong(i -> cells[i])
        .sum();
  }

  /** How many commands took under 2^{@code exponent} nanoseconds. */
  public long quickerThan(int exponent) {
    return Arrays.stream(durations)
        .filter(Objects::nonNull)
        .mapToLong(
            histogram ->
                exponent < Long.SIZE - 1 ? histogram.countUnder(1L << exponent) : histogram.count())
        .sum();
  }

  /** A command's durations, if any call has been timed. */
  public Optional<DurationHistogram> durations(int command) {
    return Optional.ofNullable(durations[command]).filter(histogram -> histogram.count() > 0);
  }

  private DurationHistogram histogramOf(int command) {
    DurationHistogram histogram = durations[command];
    if (histogram == null) {
      histogram = durations[command] = new DurationHistogram();
    }
    return histogram;
  }

  /** Error replies by their code. */
  public Map<String, Long> errors() {
    return Collections.unmodifiableMap(errors);
  }

  public long errorReplies() {
    return errors.values().stream().mapToLong(count -> count).sum();
  }

  public void count(int command, PerCommand count) {
    cells[cellOf(command, count)]++;
  }

  /**
   * Records that {@code calls} calls took {@code nanos} in total. Each counts as having taken the
   * mean.
   */
  public void timed(int command, int calls, long nanos) {
    cells[cellOf(command, PerCommand.NANOS)] += nanos;
    histogramOf(command).record(nanos / calls, calls);
  }

  public void error(String reply) {
    String code = reply.split(" ", 2)[0];
    // Scripts choose their own codes, which become names in INFO and labels of metrics.
    boolean isKept =
        errors.containsKey(code)
            || (errors.size() < MAX_ERROR_CODES && ERROR_CODE.matcher(code).matches());
    errors.merge(isKept ? code : "ERR", 1L, Long::sum);
  }

  /** Adds {@code other}, or with a sign of -1 subtracts it. */
  void add(ThreadStats other, int sign) {
    Arrays.setAll(cells, i -> cells[i] + sign * other.cells[i]);
    for (int command = 0; command < durations.length; command++) {
      DurationHistogram added = other.durations[command];
      if (added != null) {
        histogramOf(command).add(added, sign);
      }
    }
    other.errors.forEach(
        (code, count) -> errors.merge(code, sign * count, (a, b) -> a + b == 0 ? null : a + b));
  }

  @SuppressWarnings("EnumOrdinal") // Cells never leave this class.
  private static int cellOf(Count count) {
    return count.ordinal();
  }

  @SuppressWarnings("EnumOrdinal")
  private static int cellOf(int command, PerCommand count) {
    return COUNTS + command * PER_COMMAND + count.ordinal();
  }
}
