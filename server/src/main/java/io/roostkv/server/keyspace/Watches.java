package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The watched keys. A key is listed under its first candidate shard, whose lock every command on it
 * holds. Expiry, eviction and flushing need not tell anyone: a key that has vanished speaks for
 * itself, and one that has come back was written.
 */
final class Watches {
  // A HashMap keeps Comparable keys in trees, so colliding names cannot slow it.
  private final List<@Nullable Map<ByteBuffer, Set<Watch>>> byShard;

  Watches(int shards) {
    byShard = new ArrayList<>(Collections.nCopies(shards, null));
  }

  void add(Key key, Watch watch) {
    Map<ByteBuffer, Set<Watch>> watched = byShard.get(key.candidates[0]);
    if (watched == null) {
      watched = new HashMap<>();
      byShard.set(key.candidates[0], watched);
    }
    watched.computeIfAbsent(ByteBuffer.wrap(watch.key), name -> new HashSet<>()).add(watch);
  }

  void remove(Key key, Watch watch) {
    Map<ByteBuffer, Set<Watch>> watched = requireNonNull(byShard.get(key.candidates[0]));
    watched.computeIfPresent(
        ByteBuffer.wrap(watch.key),
        (name, watches) -> watches.remove(watch) && watches.isEmpty() ? null : watches);
    if (watched.isEmpty()) {
      byShard.set(key.candidates[0], null);
    }
  }

  void written(int database, Key key) {
    Map<ByteBuffer, Set<Watch>> watched = byShard.get(key.candidates[0]);
    if (watched != null) {
      for (Watch watch :
          watched.getOrDefault(ByteBuffer.wrap(key.bytes, key.offset, key.length), Set.of())) {
        watch.written |= watch.database == database;
      }
    }
  }

  /** Needs every lock. */
  Stream<Watch> all() {
    return byShard.stream()
        .filter(Objects::nonNull)
        .flatMap(watched -> watched.values().stream())
        .flatMap(Set::stream);
  }
}
