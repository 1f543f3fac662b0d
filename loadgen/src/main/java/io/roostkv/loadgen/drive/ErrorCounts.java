package io.roostkv.loadgen.drive;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Counts the bad replies and lost connections of a run, set-up included. */
public final class ErrorCounts {
  private static final int MOST_QUOTED = 200;

  private long wrongReplies;
  private long missingValues;
  private long errorReplies;
  private long lostConnections;
  private long undeliveredRequests;
  private @Nullable String first;

  /** One line about the errors, if there were any. */
  public synchronized Optional<String> summary() {
    if (first == null) {
      return Optional.empty();
    }
    String undelivered =
        undeliveredRequests == 0
            ? ""
            : ", and " + undeliveredRequests + " requests that reached no primary";
    return Optional.of(
        "%d wrong replies, %d missing values, %d error replies and %d lost connections%s; the first: %s"
            .formatted(
                wrongReplies, missingValues, errorReplies, lostConnections, undelivered, first));
  }

  public synchronized boolean hasOnlyErrorReplies() {
    return wrongReplies + missingValues + lostConnections + undeliveredRequests == 0;
  }

  synchronized void wrong(String what) {
    wrongReplies++;
    note(what);
  }

  synchronized void missing() {
    missingValues++;
    note("a key that had been set was gone (if the server evicts, give --allow-misses)");
  }

  synchronized void error(String reply) {
    errorReplies++;
    note(reply);
  }

  synchronized void lost(String reason) {
    lostConnections++;
    note(reason);
  }

  synchronized void undelivered(int requests, String reason) {
    undeliveredRequests += requests;
    note(reason);
  }

  private void note(String what) {
    if (first == null) {
      first = what.substring(0, Math.min(what.length(), MOST_QUOTED)).replaceAll("[^ -~]", "?");
    }
  }
}
