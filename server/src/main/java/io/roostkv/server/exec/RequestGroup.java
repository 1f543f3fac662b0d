package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.resp.Batch;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Batches from several connections on the same database, whose commands have been found and whose
 * keys have been hashed. Reading ahead for all of them at once lets cache misses overlap even if no
 * client pipelines.
 */
final class RequestGroup {
  // Each round of reading ahead waits once for memory, however many keys share that wait.
  private static final int MAX_REQUESTS = KeyBatch.MAX_READ_AHEAD;
  private static final int ENOUGH_REQUESTS = MAX_REQUESTS - Batch.MAX_REQUESTS + 1;

  private final Resolver resolver;
  private final KeyBatch keys;
  private final Request request = new Request();
  // By batch.
  private final @Nullable RequestSource[] sources = new RequestSource[ENOUGH_REQUESTS];
  private final @Nullable Batch[] batches = new Batch[ENOUGH_REQUESTS];
  private final int[] firstRequests = new int[ENOUGH_REQUESTS + 1];
  // By request.
  private final @Nullable CommandPlan[] plans = new CommandPlan[MAX_REQUESTS];
  private final int[] firstKeys = new int[MAX_REQUESTS + 1];
  private int size;
  private int database;
  private boolean writes;

  RequestGroup(Resolver resolver, KeyBatch keys) {
    this.resolver = resolver;
    this.keys = keys;
  }

  /** Whether a batch of this session may join. */
  boolean admits(Session session) {
    return size == 0
        || (Math.max(firstRequests[size], keys.size()) < ENOUGH_REQUESTS
            && session.database() == database);
  }

  /** Adds a batch, or throws and stays as it was. A large request is left to be resolved later. */
  void add(RequestSource source, Batch batch) {
    int next = firstRequests[size];
    request.attach(batch);
    try {
      for (int i = 0; i < batch.size(); i++) {
        request.moveTo(batch, i);
        CommandPlan plan = batch.hasLargeArgument() ? null : resolver.resolve(request);
        writes |= plan != null && plan.mayChange;
        plans[next++] = plan;
        firstKeys[next] = keys.size();
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      keys.truncate(firstKeys[firstRequests[size]]);
      throw e;
    } finally {
      request.detach();
    }
    database = source.session().database();
    sources[size] = source;
    batches[size] = batch;
    firstRequests[++size] = next;
  }

  void readAhead() {
    keys.readAhead(database, writes);
  }

  /** The number of batches. */
  int size() {
    return size;
  }

  RequestSource source(int batch) {
    return requireNonNull(sources[batch]);
  }

  Batch batch(int batch) {
    return requireNonNull(batches[batch]);
  }

  /** The number that a batch's first request has in the group. */
  int firstRequest(int batch) {
    return firstRequests[batch];
  }

  /** A request's command, or null if that is unknown. */
  @Nullable CommandPlan plan(int request) {
    return plans[request];
  }

  /** Where a request's keys start in the thread's {@link KeyBatch}, or the previous one's end. */
  int firstKey(int request) {
    return firstKeys[request];
  }

  void clear() {
    Arrays.fill(sources, 0, size, null);
    Arrays.fill(batches, 0, size, null);
    size = 0;
    writes = false;
    keys.clear();
  }
}
