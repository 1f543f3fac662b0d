package io.roostkv.server.session;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.server.resp.Request;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The commands that a connection has queued since MULTI. */
public final class Transaction {
  // Roughly what the heap takes for a queued command, beyond its bytes.
  private static final int OVERHEAD_BYTES = 128;

  private @Nullable List<Request> queue;
  private @Nullable List<Runnable> closers;
  private long bytes;
  private boolean failed;
  private boolean running;
  private boolean hasScript;

  Transaction() {}

  public boolean isOpen() {
    return queue != null;
  }

  /** Whether EXEC is running the commands now. */
  public boolean isRunning() {
    return running;
  }

  /** Whether a command was refused instead of queued, so that EXEC must fail. */
  public boolean hasFailed() {
    return failed;
  }

  /** The number of commands that wait, or -1 outside MULTI. */
  public int queued() {
    List<Request> seen = queue;
    return seen == null ? -1 : seen.size();
  }

  /** The heap that the queued commands take. */
  public long bytes() {
    return bytes;
  }

  public void open() {
    queue = new ArrayList<>();
  }

  /** The heap that queueing {@code request} would add. */
  public long costOf(Request request) {
    return failed ? 0 : OVERHEAD_BYTES + request.bytesToCopy();
  }

  /**
   * Queues a copy of a request. A transaction that has failed keeps none, since it will never run.
   */
  public void add(Request request) {
    if (!failed) {
      requireNonNull(queue).add(request.copy());
      bytes += costOf(request);
    }
  }

  /** Whether one of the queued commands runs a script. */
  public boolean hasScript() {
    return hasScript;
  }

  public void noteScript() {
    hasScript = true;
  }

  /** The commands that wait. */
  public List<Request> commands() {
    return Collections.unmodifiableList(requireNonNullElse(queue, List.of()));
  }

  public void failIfOpen() {
    failed |= isOpen();
  }

  /** Leaves MULTI, because EXEC is about to run the commands. */
  public void start() {
    queue = null;
    running = true;
  }

  /** Runs {@code action} once the transaction has run or has been discarded. */
  public void onClose(Runnable action) {
    closers = requireNonNullElseGet(closers, ArrayList::new);
    closers.add(action);
  }

  void close() {
    if (closers != null) {
      closers.forEach(Runnable::run);
      closers = null;
    }
    queue = null;
    bytes = 0;
    failed = false;
    running = false;
    hasScript = false;
  }
}
