package io.roostkv.search.command;

import io.roostkv.search.document.Documents;
import io.roostkv.search.engine.Budget;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.engine.Workspace;
import io.roostkv.search.index.Index;
import io.roostkv.search.index.View;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A command on an index, on the thread that runs it.
 *
 * @param words the arguments after the index's name
 * @param heapBytes counts what all queries have taken of the heap
 */
record Job(
    Index index,
    Words words,
    QueryOptions options,
    Documents documents,
    boolean isResp3,
    int usualTimeoutMillis,
    AtomicLong heapBytes) {

  /**
   * Waits for the index to catch up. That is the writers' work, so a short TIMEOUT limits only what
   * follows it.
   */
  Workspace openWorkspace() {
    long patience = Math.max(nanosOf(usualTimeoutMillis), nanosOf(options.timeoutMillis()));
    View view = index.awaitView(documents, patience);
    if (view == null) {
      throw Errors.of("Timeout limit was reached while the index was catching up");
    }
    return new Workspace(view, new Budget(heapBytes, nanosOf(options.timeoutMillis())), options);
  }

  private static long nanosOf(int timeoutMillis) {
    return timeoutMillis == 0 ? Long.MAX_VALUE : TimeUnit.MILLISECONDS.toNanos(timeoutMillis);
  }
}
