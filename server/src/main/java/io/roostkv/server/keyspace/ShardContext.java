package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.PagePool;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;

/** What the shards of a keyspace share. */
final class ShardContext {
  private final PagePool pool;
  private final Scheme scheme;
  private final Map<Rebuild, LongAdder> rebuilds = new EnumMap<>(Rebuild.class);

  ShardContext(PagePool pool, Scheme scheme) {
    this.pool = pool;
    this.scheme = scheme;
    for (Rebuild reason : Rebuild.values()) {
      rebuilds.put(reason, new LongAdder());
    }
  }

  PagePool pool() {
    return pool;
  }

  Scheme scheme() {
    return scheme;
  }

  void rebuilt(Rebuild reason) {
    requireNonNull(rebuilds.get(reason)).increment();
  }

  long rebuilds(Rebuild reason) {
    return requireNonNull(rebuilds.get(reason)).sum();
  }
}
