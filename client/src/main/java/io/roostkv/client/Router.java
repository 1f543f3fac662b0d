package io.roostkv.client;

import io.roostkv.client.cluster.SlotMap;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Takes a client's calls from any thread. They go straight to the seed, the server that the user
 * has named, until it gives an error that only a cluster gives. The router then asks it for the
 * slot map and the commands' key positions, and leaves all calls to a {@link ClusterRouter}. So a
 * single server is never asked anything extra.
 *
 * <p>During the change, new calls are held until those that went straight to the seed have been
 * answered, because the refused ones among them have to be sent again first.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks deal with failures.
final class Router {
  private static final List<List<String>> DISCOVERY =
      List.of(List.of("CLUSTER", "SLOTS"), List.of("COMMAND"));

  private final ClientEventLoop loop;
  private final Endpoint seed;
  private final Pipeline seedConnection;
  private final AtomicInteger unansweredAtSeed = new AtomicInteger();
  private volatile boolean routesOnLoop;
  private volatile @Nullable ClusterRouter cluster;

  // Confined to the event loop.
  private final List<Call.Outcome> answered = new ArrayList<>();
  private final Queue<Call> held = new ArrayDeque<>();
  private boolean discovering;
  private boolean closed;

  Router(ClientEventLoop loop, Endpoint seed, Pipeline seedConnection) {
    this.loop = loop;
    this.seed = seed;
    this.seedConnection = seedConnection;
  }

  /** Sends one command, or a transaction. For {@code portable}, see {@link Call}. */
  CompletableFuture<List<Reply>> send(List<? extends List<?>> commands, boolean portable) {
    Call call = Call.of(commands, portable);
    if (!routesOnLoop) {
      sendToSeed(call);
      return call.result();
    }
    try {
      loop.events.execute(
          () -> {
            held.add(call);
            release();
          });
    } catch (RejectedExecutionException e) {
      call.failAsClosed();
    }
    return call.result();
  }

  boolean isCluster() {
    return cluster != null;
  }

  /** The primary that is thought to serve a slot. This blocks in a cluster. */
  Endpoint primaryOf(int slot) {
    ClusterRouter known = cluster;
    return known == null
        ? seed
        : loop.await(
            () -> CompletableFuture.supplyAsync(() -> known.nodes().primaryOf(slot), loop.events));
  }

  /** The seed, and then the nodes of its cluster, if any. */
  List<Endpoint> nodes() {
    ClusterRouter known = cluster;
    return known == null ? List.of(seed) : known.nodes().all();
  }

  /** Fails the calls that wait here. Those in a connection fail when that is closed. */
  void close() {
    try {
      loop.events.execute(
          () -> {
            closed = true;
            Optional.ofNullable(cluster).ifPresent(ClusterRouter::close);
            release();
          });
    } catch (RejectedExecutionException e) {
      // It has been closed before.
    }
  }

  private void sendToSeed(Call call) {
    unansweredAtSeed.incrementAndGet();
    var batch = new CommandBatch(call.requests());
    // The callback is added before the batch is sent, so that it runs on the event loop, in the
    // order of the replies.
    batch.result().whenComplete((replies, failure) -> onSeedAnswer(call, replies, failure));
    seedConnection.send(batch);
  }

  private void onSeedAnswer(Call call, @Nullable List<Reply> replies, @Nullable Throwable failure) {
    unansweredAtSeed.decrementAndGet();
    // This runs off the event loop only when another thread closes the client.
    boolean isChanging = loop.events.inEventLoop() && (discovering || cluster != null);
    if (!isChanging && (replies == null || !ClusterErrors.isAny(replies, seed))) {
      Call.complete(call.result(), replies, failure);
      return;
    }
    answered.add(new Call.Outcome(call, replies, failure));
    if (!isChanging) {
      discover();
    }
    release();
  }

  private void discover() {
    routesOnLoop = true;
    discovering = true;
    seedConnection
        .send(DISCOVERY)
        .whenCompleteAsync(
            (replies, failure) -> {
              try {
                if (replies != null && !closed) {
                  cluster = clusterOf(replies.get(0), replies.get(1));
                }
              } finally {
                discovering = false;
                release();
              }
            },
            loop.events);
  }

  /**
   * Returns the cluster's router, or null if the seed is a single server after all. A script can
   * return an error that looks like a cluster's.
   */
  private @Nullable ClusterRouter clusterOf(Reply slots, Reply commands) {
    Optional<SlotMap> map = SlotMap.parse(slots, seed);
    // A user who may not read the map can still follow redirects.
    if (map.isEmpty() && !slots.toString().startsWith("NOPERM")) {
      return null;
    }
    var router = new ClusterRouter(loop, seed, seedConnection, new KeySpecs(commands));
    map.ifPresent(router.nodes()::update);
    return router;
  }

  private void release() {
    ClusterRouter known = closed ? null : cluster;
    if (!closed && (discovering || (known != null && unansweredAtSeed.get() > 0))) {
      return;
    }
    if (!answered.isEmpty()) {
      List<Call.Outcome> outcomes = List.copyOf(answered);
      answered.clear();
      if (known != null) {
        known.adopt(outcomes);
      } else {
        outcomes.forEach(Call.Outcome::deliver);
      }
    }
    for (Call call; (call = held.poll()) != null; ) {
      if (known != null) {
        known.send(call);
      } else if (closed) {
        call.failAsClosed();
      } else {
        sendToSeed(call);
      }
    }
  }
}
