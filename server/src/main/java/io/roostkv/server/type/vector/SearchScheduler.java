package io.roostkv.server.type.vector;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Decides where a search runs. Most take less time than a change of threads would, so each starts
 * on its event loop. One that uses up a small budget there starts again on a worker, with a view of
 * the set. It then holds neither the loop nor the key's lock, and writes go on beside it. It ends
 * early if its connection is closed, as all are when the server stops.
 */
final class SearchScheduler {
  // About a millisecond, and about twenty seconds.
  private static final long LOOP_BUDGET = 1L << 22;
  private static final long TOTAL_BUDGET = 1L << 36;

  // Taking a view holds the lock too. In a huge set, it is better spent on the search.
  private static final int BYTES_PER_UNIT_OF_VIEW = 256;

  /** Is loaded by the first long search. The threads end when there has been none for a while. */
  static final class Workers {
    static final Executor POOL = start();

    private static Executor start() {
      int threads = Math.max(1, Runtime.getRuntime().availableProcessors() / 2);
      var pool =
          new ThreadPoolExecutor(
              threads,
              threads,
              1,
              TimeUnit.SECONDS,
              // A connection waits for its search, so it has at most one in this queue.
              new LinkedBlockingQueue<>(),
              task -> {
                var thread = new Thread(task, "roost-vector-search");
                thread.setDaemon(true);
                return thread;
              });
      pool.allowCoreThreadTimeOut(true);
      return pool;
    }
  }

  private SearchScheduler() {}

  static void run(Call call, VectorSet set, SimilarityQuery query) {
    PageAllocator pool = call.keyspace().pool();
    if (query.staysOnThread() || call.isNested()) {
      runToEnd(query, set, Budget.of(TOTAL_BUDGET), pool).writeTo(call.reply());
      return;
    }
    try {
      var budget = Budget.of(LOOP_BUDGET + set.bytes() / BYTES_PER_UNIT_OF_VIEW);
      query.run(set, budget, pool).writeTo(call.reply());
    } catch (Budget.ExhaustedException e) {
      VectorSet view = set.view();
      var budget = new Budget(TOTAL_BUDGET, call.session()::isClosing);
      call.finishApart(
          Workers.POOL,
          () -> {
            try {
              return runToEnd(query, view, budget, pool)::writeTo;
            } finally {
              view.release();
            }
          });
    }
  }

  private static Matches runToEnd(
      SimilarityQuery query, VectorSet set, Budget budget, PageAllocator pool) {
    try {
      return query.run(set, budget, pool);
    } catch (Budget.ExhaustedException e) {
      throw new CommandException(
          "ERR the search is too long: lower EF or FILTER-EF, shorten FILTER, or leave out TRUTH");
    }
  }
}
