package io.roostkv.loadgen.compare;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.loadgen.stream.Store;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Placement;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.value.string.StringValue;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/** A server's keyspace without the server. */
public final class LocalStore implements Store, AutoCloseable {
  private static final byte[] NO_VALUE = {};

  private final Keyspace keyspace;
  private final KeyspaceSession access;
  private final Consumer<LocalStore> watchdog;
  private long requests;

  /** An empty store. {@code watchdog} is called every few hundred requests, and may throw. */
  public LocalStore(RoutingOptions options, HashingOptions hashing, Consumer<LocalStore> watchdog) {
    this.keyspace = new Keyspace(options, hashing, new PagePool(), InstantSource.system());
    this.access = keyspace.newSession(Propagator.NONE);
    this.watchdog = watchdog;
  }

  public KeyspaceObserver keyspace() {
    return keyspace;
  }

  @Override
  public void send(Requests source) {
    var request = new Request();
    while (source.next(request)) {
      apply(request);
    }
  }

  /** Runs one request. Values are empty, so that memory shows what the keys and the table take. */
  public void apply(Request request) {
    Key key = lock(request.key(), request.length());
    try {
      Entry entry = access.entry(0, key);
      if (request.op() == Op.SET) {
        StringValue.set(entry, NO_VALUE, 0, 0, Entry.NO_DEADLINE);
      } else if (request.op() == Op.DEL) {
        entry.remove();
      }
    } finally {
      unlock();
    }
    if (++requests % 512 == 0) {
      watchdog.accept(this);
    }
  }

  /** Looks a key up, and does nothing else. */
  boolean contains(byte[] key) {
    boolean found = access.entry(0, lock(key, key.length)).exists();
    unlock();
    return found;
  }

  Placement placement(byte[] key) {
    Placement placement = access.placement(0, lock(key, key.length));
    unlock();
    return placement;
  }

  @Override
  public List<Long> probes(List<byte[]> keys) {
    return keys.stream()
        .map(key -> placement(key).probes().stream().mapToLong(probes -> probes).sum())
        .toList();
  }

  @Override
  public List<byte[]> scan(byte[] prefix, int count) {
    var keys = new ArrayList<byte[]>();
    long cursor = 0;
    do {
      cursor =
          access
              .scanner(0)
              .scan(
                  cursor,
                  Math.max(10, count / 8),
                  (key, type) -> {
                    if (key.length >= prefix.length
                        && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length)) {
                      keys.add(key);
                    }
                  });
      access.finish();
    } while (cursor != 0 && keys.size() < count);
    return keys.subList(0, Math.min(count, keys.size()));
  }

  @Override
  public void close() {
    keyspace.close();
  }

  private Key lock(byte[] key, int length) {
    access.keys().add(key, 0, length);
    access.lockKeys(0, 1);
    return access.keys().get(0);
  }

  private void unlock() {
    access.finish();
    access.keys().clear();
  }
}
