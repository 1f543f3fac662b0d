package io.roostkv.loadgen.compare;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.loadgen.stream.Store;
import io.roostkv.server.tools.LocalKeyspace;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/** Plays a stream's requests against a {@link LocalKeyspace}. */
public final class LocalStore implements Store, AutoCloseable {
  private static final int REQUESTS_PER_WATCHDOG_CALL = 512;

  private final LocalKeyspace keyspace;
  private final Consumer<LocalKeyspace> watchdog;
  private long requests;

  /** An empty store. {@code watchdog} is called every few hundred requests, and may throw. */
  public LocalStore(LocalKeyspace.Options options, Consumer<LocalKeyspace> watchdog) {
    this.keyspace = new LocalKeyspace(options);
    this.watchdog = watchdog;
  }

  LocalKeyspace keyspace() {
    return keyspace;
  }

  @Override
  public void send(Requests source) {
    var request = new Request();
    while (source.next(request)) {
      apply(request);
    }
  }

  public void apply(Request request) {
    if (request.op() == Op.SET) {
      keyspace.add(request.key(), request.length());
    } else if (request.op() == Op.DEL) {
      keyspace.remove(request.key(), request.length());
    } else {
      keyspace.contains(request.key(), request.length());
    }
    if (++requests % REQUESTS_PER_WATCHDOG_CALL == 0) {
      watchdog.accept(keyspace);
    }
  }

  @Override
  public List<Long> probes(List<byte[]> keys) {
    return keys.stream()
        .map(key -> keyspace.trace(key).stream().mapToLong(LocalKeyspace.Search::probes).sum())
        .toList();
  }

  @Override
  public List<byte[]> scan(byte[] prefix, int count) {
    var keys = new ArrayList<byte[]>();
    long cursor = 0;
    do {
      cursor =
          keyspace.scan(
              cursor,
              Math.max(10, count / 8),
              key -> {
                if (key.length >= prefix.length
                    && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length)) {
                  keys.add(key);
                }
              });
    } while (cursor != 0 && keys.size() < count);
    return keys.subList(0, Math.min(count, keys.size()));
  }

  @Override
  public void close() {
    keyspace.close();
  }
}
