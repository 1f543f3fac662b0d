package io.roostkv.cluster.faults;

import io.roostkv.cluster.faults.ClusterClient.Refresh;
import io.roostkv.cluster.faults.ClusterClient.Result;
import io.roostkv.cluster.faults.Operation.Command;
import io.roostkv.testing.Await;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Clients that read and write shared keys, and record a history.
 *
 * <p>They work on a window of keys that slides forward as operations succeed. This keeps each key's
 * history short, and holds the window still during an outage. A key stays in the window for at
 * least 20 seconds, which is longer than a fault, and is read now and then afterwards.
 */
final class RegisterWorkload {
  private static final int CLIENTS = 8;
  private static final long PAUSE_MILLIS = 25;
  private static final int WINDOW_KEYS = 24;
  private static final int OPERATIONS_PER_KEY = 300;
  // A SET hides the loss of the value before it, so it is the rarest.
  private static final List<Command> MIX =
      List.of(
          Command.GET,
          Command.GET,
          Command.GET,
          Command.GET_AND_SET,
          Command.GET_AND_SET,
          Command.SET);

  private final History history;
  private final AtomicLong succeeded = new AtomicLong();
  private final AtomicLong lastValue = new AtomicLong();

  RegisterWorkload(History history) {
    this.history = history;
  }

  void start(Workers workers, Cluster cluster, long seed) {
    var seeds = new Random(seed);
    for (int i = 0; i < CLIENTS; i++) {
      int id = i;
      var random = new Random(seeds.nextLong());
      workers.start(
          cluster.newClient(id % 2 == 0 ? Refresh.LAZY : Refresh.EAGER),
          PAUSE_MILLIS,
          client -> step(client, id, random));
    }
  }

  /** Ends each key's history with a read, so that the loss of its last write shows. */
  void readAll(ClusterClient client) {
    for (String key : history.keys()) {
      Await.until(key + " can be read", () -> perform(client, CLIENTS, Command.GET, key));
    }
  }

  private void step(ClusterClient client, int id, Random random) {
    long retired = succeeded.get() / OPERATIONS_PER_KEY;
    if (retired > 0 && random.nextInt(20) == 0) {
      perform(client, id, Command.GET, "register:" + random.nextLong(retired));
      return;
    }
    Command command = MIX.get(random.nextInt(MIX.size()));
    if (perform(client, id, command, "register:" + (retired + random.nextInt(WINDOW_KEYS)))) {
      succeeded.incrementAndGet();
    }
  }

  private boolean perform(ClusterClient client, int id, Command command, String key) {
    String written = command == Command.GET ? null : Long.toString(lastValue.incrementAndGet());
    long start = history.nowNanos();
    Result result =
        switch (command) {
          case GET -> client.call("GET", key);
          case SET -> client.call("SET", key, written);
          case GET_AND_SET -> client.call("SET", key, written, "GET");
        };
    long end = history.nowNanos();
    String read = result.isOk() && command != Command.SET ? result.reply().text() : null;
    history.add(
        key,
        new Operation(id, command, written, read, result.outcome(), start, end, result.port()));
    return result.isOk();
  }
}
