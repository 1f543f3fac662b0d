package io.roostkv.loadgen.drive;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Counts the bad replies and lost connections of a run, set-up included. Only the driver's thread
 * updates the counts.
 */
public final class ErrorCounts {
  private static final int MOST_QUOTED = 200;

  private long wrongReplies;
  private long missingValues;
  private long errorReplies;
  private long lostConnections;
  private @Nullable String first;

  /** One line about the errors, if there were any. */
  public Optional<String> summary() {
    return Optional.ofNullable(first)
        .map(
            example ->
                "%d wrong replies, %d missing values, %d error replies and %d lost connections; the first: %s"
                    .formatted(
                        wrongReplies, missingValues, errorReplies, lostConnections, example));
  }

  void wrong(String what) {
    wrongReplies++;
    note(what);
  }

  void missing() {
    missingValues++;
    note("a key that had been set was gone (if the server evicts, give --allow-misses)");
  }

  void error(String reply) {
    errorReplies++;
    note(reply);
  }

  void lost(String reason) {
    lostConnections++;
    note(reason);
  }

  private void note(String what) {
    if (first == null) {
      first = what.substring(0, Math.min(what.length(), MOST_QUOTED)).replaceAll("[^ -~]", "?");
    }
  }
}
