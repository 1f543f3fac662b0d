package io.roostkv.server.acl;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The latest denials and failed logins. Thread-safe. */
public final class AclLog {
  private static final long GROUPING_MILLIS = 60_000;
  private static final int GROUPED_ENTRIES = 10;

  /** What has happened, in the words of ACL LOG. */
  public record Event(String reason, String context, String object, String username) {}

  /**
   * An event that has happened {@code count} times, with the time and the client of the last. The
   * id and the time of creation are those of the first.
   */
  public record Entry(
      long id, Event event, long count, long createdMillis, long millis, String client) {}

  private final Deque<Entry> entries = new ArrayDeque<>();
  private final Map<String, Long> totals = new HashMap<>();
  private int maxEntries;
  private long nextId;

  public synchronized void setMaxEntries(int maxEntries) {
    this.maxEntries = maxEntries;
  }

  public synchronized void add(Event event, long nowMillis, String client) {
    totals.merge(event.reason, 1L, Long::sum);
    Optional<Entry> earlier =
        entries.stream()
            .limit(GROUPED_ENTRIES)
            .filter(
                entry -> entry.event.equals(event) && nowMillis - entry.millis <= GROUPING_MILLIS)
            .findFirst();
    earlier.ifPresent(entries::remove);
    entries.addFirst(
        earlier
            .map(
                old ->
                    new Entry(old.id, event, old.count + 1, old.createdMillis, nowMillis, client))
            .orElseGet(() -> new Entry(nextId++, event, 1, nowMillis, nowMillis, client)));
    while (entries.size() > maxEntries) {
      entries.removeLast();
    }
  }

  /** Newest first. */
  public synchronized List<Entry> entries() {
    return List.copyOf(entries);
  }

  /** The events with this reason since start-up. ACL LOG RESET does not clear this count. */
  public synchronized long total(String reason) {
    return totals.getOrDefault(reason, 0L);
  }

  public synchronized void clear() {
    entries.clear();
  }
}
