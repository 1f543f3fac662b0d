package io.roostkv.cluster.faults;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One command on a register, as its client saw it.
 *
 * @param written the value that it sent, which no other operation sends; null for a GET
 * @param read the value that it got back; null for a nil, a SET, or an outcome other than OK
 * @param port the node that it was last sent to
 */
record Operation(
    int client,
    Command command,
    @Nullable String written,
    @Nullable String read,
    Outcome outcome,
    long startNanos,
    long endNanos,
    int port) {
  enum Command {
    GET,
    SET,
    /** {@code SET key value GET}. */
    GET_AND_SET
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "%11.6f to %11.6f s  client %d  port %d  %-7s %s%s%s",
        startNanos / 1e9,
        endNanos / 1e9,
        client,
        port,
        outcome,
        command,
        written == null ? "" : " " + written,
        outcome == Outcome.OK && command != Command.SET ? " -> " + read : "");
  }
}
