package io.roostkv.cluster;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.Arrays;
import java.util.HashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A client that keeps adding to counters in all parts of a cluster. Every reply must be the next
 * number, so a write that is lost or applied twice shows at once.
 */
final class Counters implements AutoCloseable {
  private static final int KEYS = 64;

  private final AtomicBoolean stopped = new AtomicBoolean();
  private final AtomicLong rounds = new AtomicLong();
  private final CompletableFuture<Void> running;

  Counters(TestCluster cluster) {
    int firstPort = cluster.port(0);
    running = CompletableFuture.runAsync(() -> count(firstPort), task -> new Thread(task).start());
    awaitRound();
  }

  /** Stops after a further round, and fails if any reply was wrong. */
  @Override
  public void close() {
    awaitRound();
    stopped.set(true);
    running.join();
  }

  private void awaitRound() {
    long begun = rounds.get() + 1;
    Await.until("all counters have risen", () -> rounds.get() > begun || running.isDone());
  }

  private void count(int firstPort) {
    var sockets = new HashMap<Integer, RespSocket>();
    var ports = new int[KEYS];
    Arrays.fill(ports, firstPort);
    for (; !stopped.get(); rounds.incrementAndGet()) {
      for (int key = 0; key < KEYS; ) {
        Reply reply =
            sockets.computeIfAbsent(ports[key], RespSocket::new).call("INCR", "counter" + key);
        if (reply.toString().startsWith("-MOVED")) {
          ports[key] = Integer.parseInt(reply.text().substring(reply.text().lastIndexOf(':') + 1));
        } else if (!reply.toString().startsWith("-CLUSTERDOWN")) {
          assertEquals(":" + (rounds.get() + 1), reply.toString(), "counter" + key++);
        }
      }
    }
    sockets.values().forEach(RespSocket::close);
  }
}
