package io.roostkv.cluster.faults;

import io.roostkv.cluster.faults.ClusterClient.Refresh;
import io.roostkv.cluster.faults.ClusterClient.Result;
import io.roostkv.testing.Await;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/**
 * Clients that pipeline writes of new keys. Nothing overwrites these keys, so reading them back
 * gives the exact number of lost writes.
 */
final class InsertWorkload {
  private static final int BATCH_KEYS = 10;
  private static final long PAUSE_MILLIS = 40;

  /**
   * One pipeline. Its keys share a hash tag, and each holds its own name.
   *
   * @param acknowledged a bit for each key
   */
  private record Batch(int id, int acknowledged, int port, long endNanos) {
    List<String> acknowledgedKeys() {
      return IntStream.range(0, BATCH_KEYS)
          .filter(index -> (acknowledged & (1 << index)) != 0)
          .mapToObj(index -> key(id, index))
          .toList();
    }
  }

  /** A write that the node at {@code port} acknowledged, and that could not be read back. */
  record LostWrite(String key, int port, double atSeconds) {}

  private final History clock;
  private final AtomicInteger lastBatch = new AtomicInteger();
  private final Queue<Batch> batches = new ConcurrentLinkedQueue<>();

  /** Tells time by {@code clock}, so that a lost write can be matched with a fault. */
  InsertWorkload(History clock) {
    this.clock = clock;
  }

  void start(Workers workers, Cluster cluster) {
    for (Refresh refresh : Refresh.values()) {
      workers.start(cluster.newClient(refresh), PAUSE_MILLIS, this::writeBatch);
    }
  }

  long acknowledgedWrites() {
    return batches.stream().mapToLong(batch -> Integer.bitCount(batch.acknowledged())).sum();
  }

  List<LostWrite> findLostWrites(ClusterClient client) {
    var lost = new ArrayList<LostWrite>();
    for (Batch batch : batches) {
      List<String> keys = batch.acknowledgedKeys();
      List<Result> results = read(client, keys);
      for (int i = 0; i < keys.size(); i++) {
        if (!keys.get(i).equals(results.get(i).reply().text())) {
          lost.add(new LostWrite(keys.get(i), batch.port(), batch.endNanos() / 1e9));
        }
      }
    }
    return lost;
  }

  private void writeBatch(ClusterClient client) {
    int id = lastBatch.incrementAndGet();
    List<Result> results =
        client.pipeline(
            IntStream.range(0, BATCH_KEYS)
                .mapToObj(index -> List.of("SET", key(id, index), key(id, index)))
                .toList());
    int acknowledged = 0;
    for (int index = 0; index < BATCH_KEYS; index++) {
      acknowledged |= results.get(index).isOk() ? 1 << index : 0;
    }
    if (acknowledged != 0) {
      batches.add(new Batch(id, acknowledged, results.get(0).port(), clock.nowNanos()));
    }
  }

  private static List<Result> read(ClusterClient client, List<String> keys) {
    var results = new ArrayList<Result>();
    Await.until(
        keys.get(0) + " can be read",
        () -> {
          results.clear();
          results.addAll(client.pipeline(keys.stream().map(key -> List.of("GET", key)).toList()));
          return results.stream().allMatch(Result::isOk);
        });
    return results;
  }

  private static String key(int batch, int index) {
    return "{" + batch + "}" + index;
  }
}
