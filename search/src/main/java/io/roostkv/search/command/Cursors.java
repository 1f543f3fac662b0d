package io.roostkv.search.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.aggregate.AggregateRequest;
import io.roostkv.search.aggregate.Aggregation;
import io.roostkv.search.engine.Workspace;
import io.roostkv.search.index.Index;
import io.roostkv.search.text.Errors;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The aggregations that clients are reading piece by piece. One that is being read is not here. */
final class Cursors {
  static final int MAX_PER_INDEX = 128;

  // JavaScript's numbers are exact up to here.
  private static final long MAX_ID = 1L << 53;
  // Whoever may query an index and knows an ID can read that cursor, so IDs must not be guessable.
  private static final SecureRandom IDS = new SecureRandom();

  record Cursor(
      long id,
      Index index,
      Workspace workspace,
      Aggregation aggregation,
      AggregateRequest.CursorOptions options) {}

  private record Idle(Cursor cursor, Future<?> expiry) {}

  private final ScheduledExecutorService timers;
  private final Map<Long, Idle> idle = new HashMap<>();

  Cursors(ScheduledExecutorService timers) {
    this.timers = timers;
  }

  static long newId() {
    return IDS.nextLong(1, MAX_ID);
  }

  /** Takes over a cursor, unless this throws. */
  synchronized void put(Cursor cursor, boolean isNew) {
    Errors.refuseIf(cursor.index.isDropped(), IndexAccess.UNKNOWN);
    Errors.refuseIf(
        isNew && count(cursor.index) >= MAX_PER_INDEX, "Too many cursors allocated for index");
    Runnable expire =
        () -> Optional.ofNullable(take(cursor.index, cursor.id)).ifPresent(Cursors::close);
    idle.put(
        cursor.id,
        new Idle(
            cursor,
            timers.schedule(expire, cursor.options.maxIdleMillis(), TimeUnit.MILLISECONDS)));
  }

  /** Hands over one of an index's cursors, which the caller must put back or close. */
  synchronized @Nullable Cursor take(Index index, long id) {
    Idle found = idle.get(id);
    if (found == null || !found.cursor.index.equals(index)) {
      return null;
    }
    idle.remove(id);
    found.expiry.cancel(false);
    return found.cursor;
  }

  synchronized long count(Index index) {
    return idle.values().stream().filter(it -> it.cursor.index.equals(index)).count();
  }

  synchronized long count() {
    return idle.size();
  }

  synchronized void closeThoseOfDroppedIndexes() {
    for (Idle it : List.copyOf(idle.values())) {
      if (it.cursor.index.isDropped()) {
        close(requireNonNull(take(it.cursor.index, it.cursor.id)));
      }
    }
  }

  static void close(Cursor cursor) {
    cursor.workspace.close();
  }
}
