package io.roostkv.server.command;

import io.roostkv.server.command.CommandTable.Listing;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.IntStream;

/** Counts of traffic: one thread's, in plain fields that others only read, or a sum of such. */
public final class Tally {
  /** Durations are counted by powers of two, in nanoseconds. */
  private static final int DURATION_CELLS = Long.SIZE + 1;

  /** What is counted once for the server. */
  public enum Count {
    CONNECTIONS,
    CHANGES,
    HITS,
    MISSES,
    INPUT_BYTES,
    OUTPUT_BYTES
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

  private static final int COUNTS = Count.values().length;
  private static final int PER_COMMAND = PerCommand.values().length;

  private final long[] cells;
  private final Map<String, Long> errors = new ConcurrentSkipListMap<>();

  Tally(int commands) {
    cells = new long[COUNTS + DURATION_CELLS + commands * PER_COMMAND];
  }

  public void add(Count count, long amount) {
    cells[cellOf(count)] += amount;
  }

  public long get(Count count) {
    return cells[cellOf(count)];
  }

  public long get(Listing command, PerCommand count) {
    return cells[cellOf(command.index(), count)];
  }

  /** The sum over all commands. */
  public long get(PerCommand count) {
    return IntStream.iterate(cellOf(0, count), i -> i < cells.length, i -> i + PER_COMMAND)
        .mapToLong(i -> cells[i])
        .sum();
  }

  /** The commands that took under 2^{@code exponent} nanoseconds. */
  public long quickerThan(int exponent) {
    return Arrays.stream(cells, COUNTS, COUNTS + exponent + 1).sum();
  }

  /** Error replies by their code. */
  public Map<String, Long> errors() {
    return Collections.unmodifiableMap(errors);
  }

  public long errorReplies() {
    return errors.values().stream().mapToLong(count -> count).sum();
  }

  void count(Listing command, PerCommand count) {
    cells[cellOf(command.index(), count)]++;
  }

  /** Shares a time evenly among some calls. */
  void timed(Listing command, int calls, long nanos) {
    cells[cellOf(command.index(), PerCommand.NANOS)] += nanos;
    cells[COUNTS + Long.SIZE - Long.numberOfLeadingZeros(nanos / calls)] += calls;
  }

  void error(String reply) {
    errors.merge(reply.split(" ", 2)[0], 1L, Long::sum);
  }

  /** Adds {@code other}, or with a sign of -1 subtracts it. */
  void add(Tally other, int sign) {
    Arrays.setAll(cells, i -> cells[i] + sign * other.cells[i]);
    other.errors.forEach(
        (code, count) -> errors.merge(code, sign * count, (a, b) -> a + b == 0 ? null : a + b));
  }

  @SuppressWarnings("EnumOrdinal") // Cells never leave this class.
  private static int cellOf(Count count) {
    return count.ordinal();
  }

  @SuppressWarnings("EnumOrdinal")
  private static int cellOf(int command, PerCommand count) {
    return COUNTS + DURATION_CELLS + command * PER_COMMAND + count.ordinal();
  }
}
