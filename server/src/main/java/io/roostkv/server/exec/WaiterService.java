package io.roostkv.server.exec;

import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.blocking.BlockedKey;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.platform.RateLimitedLogger;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;

/**
 * Finishes blocked commands on the thread that has written to their key. That thread's own executor
 * is in the middle of a reply, so it borrows another.
 */
public final class WaiterService implements BlockedClients.Server {
  private static final Logger LOG = RateLimitedLogger.of(WaiterService.class);

  private static final long RETRY_MILLIS = 10;

  /** An executor, and the keys that it has yet to serve. */
  private record Worker(CommandExecutor executor, Set<BlockedKey> ready) {}

  private final ServerContext server;
  private final Queue<Worker> idle = new ConcurrentLinkedQueue<>();
  private final Map<KeyspaceSession, Worker> bySession = new ConcurrentHashMap<>();

  public WaiterService(ServerContext server) {
    this.server = server;
  }

  @Override
  public void serve(KeyspaceSession writer, BlockedKey key) {
    Worker serving = bySession.get(writer);
    if (serving != null) {
      // A waiter's own write, as by BLMOVE, joins the list. Recursion would let a long chain
      // overflow the stack.
      serving.ready.add(key);
    } else {
      serve(key);
    }
  }

  private void serve(BlockedKey key) {
    Worker worker = requireNonNullElseGet(idle.poll(), this::newWorker);
    worker.ready.add(key);
    while (!worker.ready.isEmpty()) {
      BlockedKey next = worker.ready.iterator().next();
      var recorder = new ReplyRecorder();
      try {
        server
            .blockedClients()
            .offer(next, waiter -> tryServe((BlockedCommand) waiter, worker, recorder, next));
      } catch (BusyException e) {
        // A task that is only on its way when the server closes finds no waiter.
        CompletableFuture.delayedExecutor(RETRY_MILLIS, TimeUnit.MILLISECONDS)
            .execute(() -> serve(next));
      }
      // Waiters only take from the key that they are served from, so it need not be offered again.
      worker.ready.remove(next);
    }
    idle.add(worker);
  }

  /** A waiter's failure is not the writer's, so it goes to the waiter. */
  private static boolean tryServe(
      BlockedCommand waiter, Worker worker, ReplyRecorder recorder, BlockedKey key) {
    try {
      return waiter.tryServe(worker.executor, recorder, key);
    } catch (BusyException e) {
      throw e;
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("Cannot serve a blocked client", e);
      waiter.fail("ERR internal error while serving a blocked command");
      return true;
    }
  }

  private Worker newWorker() {
    var worker =
        new Worker(new CommandExecutor(server, /* replaying= */ false), new LinkedHashSet<>());
    bySession.put(worker.executor.keyspace, worker);
    return worker;
  }
}
