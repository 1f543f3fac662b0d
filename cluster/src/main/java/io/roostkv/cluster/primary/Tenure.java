package io.roostkv.cluster.primary;

import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.journal.WriteSafety;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.apache.commons.io.function.IORunnable;

/**
 * The time for which this node is its group's primary, which lasts for one epoch. Background work,
 * such as a slot move, checks its tenure and fails once that has ended. Thread-safe.
 */
public final class Tenure {

  private final NodeContext node;
  private final long epoch;
  private volatile Topology topology;
  private volatile boolean ended;

  public Tenure(NodeContext node, Topology topology) {
    this.node = node;
    this.topology = topology;
    epoch = topology.groupOf(node.id()).epoch();
  }

  public NodeContext node() {
    return node;
  }

  /** The topology by which commands are being routed. */
  public Topology topology() {
    return topology;
  }

  public boolean hasLease() {
    return node.controller().lease().covers(epoch);
  }

  public Group group() {
    return topology.groupOf(node.id());
  }

  /** Call this once commands are routed by {@code next}, which is of the same epoch. */
  public void update(Topology next) {
    topology = next;
  }

  /** Call this once commands are refused. When it returns, {@link #write} changes nothing more. */
  public synchronized void end() {
    ended = true;
  }

  /**
   * Runs a write that no client has sent, unless the tenure has ended. The tenure cannot end while
   * the write runs.
   */
  public synchronized void write(IORunnable write) throws IOException {
    checkNotEnded();
    write.run();
  }

  /** Waits for a condition, which {@code what} describes for the error. */
  public void await(String what, Duration timeout, BooleanSupplier condition) throws IOException {
    boolean inTime = node.await(timeout, () -> ended || condition.getAsBoolean());
    checkNotEnded();
    if (!inTime) {
      throw new IOException("gave up waiting until " + what);
    }
  }

  /** Waits until the writes up to a journal position could be acknowledged. */
  public void awaitSafe(long position) throws IOException {
    WriteSafety writes = node.host().writes();
    await(
        "the disk and the replicas have the data",
        node.timing().lease(),
        () -> writes.isSafe(position) || (writes.commit() && writes.isSafe(position)));
  }

  /** Waits until the in-sync replicas have all writes so far, whatever this node's disk does. */
  public void awaitReplicated() throws IOException {
    WriteSafety writes = node.host().writes();
    long position = writes.position();
    writes.requestReplication();
    await("the replicas have the data", node.timing().lease(), () -> writes.isReplicated(position));
  }

  /**
   * Asks for a change again and again, until commands are routed by a topology that {@code settles}
   * it. It has no timeout, because an unanswered request may still take effect.
   */
  public void insist(Change change, Predicate<Topology> settles) throws IOException {
    BooleanSupplier isOver = () -> ended || settles.test(topology);
    while (!isOver.getAsBoolean()) {
      CompletableFuture<?> asked = node.controller().request(change);
      node.await(node.timing().patience(), () -> asked.isDone() || isOver.getAsBoolean());
      node.await(node.timing().round(), isOver);
    }
    checkNotEnded();
  }

  public boolean hasEnded() {
    return ended;
  }

  public void checkNotEnded() throws IOException {
    if (ended) {
      throw new IOException("this node is no longer the primary");
    }
  }
}
