package io.roostkv.search.command;

import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.search.document.Documents;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.index.Catalog;
import io.roostkv.search.index.Index;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.SearchSettings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.ThreadTracker;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Runs commands on indexes off the event loops, except inside a transaction or a script. */
final class QueryThreads implements AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(QueryThreads.class);

  // There are more than the cores, because some may be waiting for an index to be built.
  private static final int THREADS = Math.max(8, 2 * Runtime.getRuntime().availableProcessors());

  /** Gives a reply, in the terms of {@link Replies#write}. */
  @FunctionalInterface
  interface Handler {
    @Nullable Object run(Job job) throws IOException;
  }

  private final Keyspace keyspace;
  private final Config config;
  private final Catalog catalog;
  private final AtomicLong heapBytes = new AtomicLong();
  private final Queue<KeyspaceSession> idleSessions = new ConcurrentLinkedQueue<>();
  private final ThreadTracker tracker = new ThreadTracker();
  private final ScheduledThreadPoolExecutor pool =
      new ScheduledThreadPoolExecutor(THREADS, tracker.daemons("roost-search-query"));

  QueryThreads(Keyspace keyspace, Config config, Catalog catalog) {
    this.keyspace = keyspace;
    this.config = config;
    this.catalog = catalog;
    pool.setRemoveOnCancelPolicy(true);
    pool.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
  }

  ScheduledExecutorService timers() {
    return pool;
  }

  /** Runs a command whose first argument names an index. */
  void run(Call call, IndexAccess access, Handler handler) {
    Words words = Words.of(call.argumentsFrom(call.command().name().contains("|") ? 2 : 1));
    String name = words.next();
    if (catalog.find(name) == null && !call.command().name().equals("ft.info")) {
      throw Errors.of("No such index %s", name);
    }
    Index index = access.find(catalog, name);
    boolean isResp3 = call.reply().isResp3();
    call.finishOn(
        pool,
        session -> {
          // Off the event loops nothing may be written, and so no expired key may be removed.
          KeyspaceSession own = session.holdsAllLocks() ? null : takeSession();
          try {
            var job =
                new Job(
                    index,
                    words,
                    new QueryOptions(index.definition(), config),
                    new Documents(requireNonNullElse(own, session)),
                    isResp3,
                    config.get(SearchSettings.TIMEOUT),
                    heapBytes);
            Object result = run(handler, job);
            return reply -> Replies.write(reply, result);
          } finally {
            if (own != null) {
              idleSessions.add(own);
            }
          }
        });
  }

  @Override
  public void close() {
    BackgroundThreads.finish(pool);
    tracker.join();
    idleSessions.forEach(KeyspaceSession::close);
  }

  /** Making a session takes as much heap as a whole query, so they are reused. */
  private KeyspaceSession takeSession() {
    return requireNonNullElseGet(
        idleSessions.poll(), () -> keyspace.newReplaySession(Propagator.NONE));
  }

  private static @Nullable Object run(Handler handler, Job job) {
    try {
      return handler.run(job);
    } catch (IOException e) {
      if (e.getCause() instanceof OutOfPagesException lack) {
        throw lack;
      }
      LOG.error("A query could not read its index", e);
      throw new CommandException("ERR the index could not be read; see the server's log");
    }
  }
}
