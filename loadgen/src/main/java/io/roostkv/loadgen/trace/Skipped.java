package io.roostkv.loadgen.trace;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;

/** Counts what is left out of a trace, by reason. One thread counts, and others may read. */
public final class Skipped {
  private static final int MAX_REASONS = 32;

  private final Map<String, Long> counts = new LinkedHashMap<>();
  private long firstBadLine;

  /** Counts a line that is not in the file's format. */
  synchronized void badLine(LineReader.Line line) {
    firstBadLine = firstBadLine == 0 ? line.number() : firstBadLine;
    add("unreadable lines");
  }

  /** {@code what} is a plural, such as "commands that block". */
  synchronized void add(String what) {
    counts.merge(
        counts.size() < MAX_REASONS || counts.containsKey(what) ? what : "others", 1L, Long::sum);
  }

  public synchronized Map<String, Long> counts() {
    return new LinkedHashMap<>(counts);
  }

  /** A sentence, if anything has been left out. */
  public synchronized Optional<String> summary() {
    String end =
        firstBadLine == 0 ? "." : ". The first unreadable line is line " + firstBadLine + ".";
    var text = new StringJoiner("; ", "Left out: ", end);
    counts.forEach((reason, count) -> text.add(reason + ": " + count));
    return counts.isEmpty() ? Optional.empty() : Optional.of(text.toString());
  }
}
