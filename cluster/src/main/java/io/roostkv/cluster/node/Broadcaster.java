package io.roostkv.cluster.node;

import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.journal.WriteSafety;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.CommandEncoder;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Passes PUBLISH on to every other node. As in Redis, a node that cannot be reached misses the
 * message. Those from one node keep their order.
 */
final class Broadcaster implements AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Broadcaster.class);
  private static final long MAX_QUEUED_BYTES = MemoryBudget.OF_THIS_PROCESS.heapBytes() / 16;
  private static final int MESSAGE_OVERHEAD_BYTES = 96;
  private static final long COMMIT_POLL_NANOS = 500_000;
  private static final int BATCH_BYTES = 256 << 10;

  @SuppressWarnings("ArrayRecordComponent") // Messages are never compared.
  private record Message(byte[] channel, byte[] payload, long dependency) {
    long bytes() {
      return (long) MESSAGE_OVERHEAD_BYTES + channel.length + payload.length;
    }
  }

  /** Messages in order, up to a limit. An empty queue takes one of any size. */
  private static final class Outbox {
    final Queue<Message> messages = new ArrayDeque<>();
    long bytes;
    boolean isBeingDrained;

    /**
     * Queues a message, and tells whether the caller has to start a thread that drains the queue.
     */
    synchronized boolean add(Message message) {
      if (bytes > 0 && bytes + message.bytes() > MAX_QUEUED_BYTES) {
        LOG.warn("Dropped a published message, as another node is too slow to take it");
        return false;
      }
      messages.add(message);
      bytes += message.bytes();
      boolean wasIdle = !isBeingDrained;
      isBeingDrained = true;
      return wasIdle;
    }

    /**
     * Removes and returns up to a batch of the first messages that may leave. If the queue is
     * empty, this returns null, and the draining thread must end.
     */
    synchronized @Nullable List<Message> take(Predicate<Message> mayLeave) {
      isBeingDrained = !messages.isEmpty();
      var taken = new ArrayList<Message>();
      for (long left = bytes - BATCH_BYTES;
          bytes > left && !messages.isEmpty() && mayLeave.test(messages.element()); ) {
        bytes -= messages.element().bytes();
        taken.add(messages.remove());
      }
      return isBeingDrained ? taken : null;
    }

    synchronized void removeIf(Predicate<Message> unwanted) {
      messages.removeIf(unwanted);
      bytes = messages.stream().mapToLong(Message::bytes).sum();
    }
  }

  private final NodeContext node;
  private final WriteSafety writes;
  private final Outbox uncommitted = new Outbox();
  private final Map<String, Outbox> byNode = new ConcurrentHashMap<>();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(task -> BackgroundThreads.daemon("roost-publish", task));

  Broadcaster(NodeContext node) {
    this.node = node;
    writes = node.host().writes();
  }

  /** See {@link ClusterNode#broadcast}. */
  void broadcast(byte[] channel, byte[] payload, long dependency) {
    if (uncommitted.add(new Message(channel, payload, dependency))) {
      start(this::distribute);
    }
  }

  /** Drops the messages that announce writes which may not survive. */
  void dropUnconfirmed() {
    uncommitted.removeIf(message -> !writes.isReplicated(message.dependency));
  }

  /** Delivers another node's messages to the subscribers here. */
  byte[] receive(byte[] batch) throws IOException {
    node.clients().publish(batch);
    return new byte[0];
  }

  @Override
  public void close() {
    threads.shutdown();
    uncommitted.removeIf(any -> true);
  }

  private void distribute() {
    for (List<Message> safe;
        (safe = uncommitted.take(message -> writes.isSafe(message.dependency))) != null; ) {
      if (safe.isEmpty()) {
        LockSupport.parkNanos(COMMIT_POLL_NANOS);
        writes.commit();
      }
      for (Node other : node.controller().topology().nodes()) {
        if (!other.id().equals(node.id()) && !other.failed()) {
          safe.forEach(message -> post(other.id(), message));
        }
      }
    }
  }

  private void post(String nodeId, Message message) {
    Outbox outbox = byNode.computeIfAbsent(nodeId, any -> new Outbox());
    if (outbox.add(message)) {
      start(() -> send(nodeId, outbox));
    }
  }

  private void send(String nodeId, Outbox outbox) {
    var batch = new CommandEncoder();
    for (List<Message> messages; (messages = outbox.take(any -> true)) != null; batch.clear()) {
      try {
        messages.forEach(message -> batch.command(message.channel, message.payload));
        node.bus()
            .call(
                node.controller().topology().node(nodeId),
                Operation.PUBLISH,
                Arrays.copyOf(batch.bytes(), batch.size()),
                node.timing().lease());
      } catch (IOException | RefusedException | OutOfMemoryError e) {
        LOG.warn("Cannot pass on published messages: {}", e.getMessage());
      }
    }
  }

  private void start(Runnable task) {
    try {
      threads.execute(task);
    } catch (RejectedExecutionException e) {
      // The node is stopping.
    }
  }
}
