package io.roostkv.cluster.control;

import io.roostkv.cluster.bus.BusServer;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.raft.Raft;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Failover;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.ThreadTracker;
import io.roostkv.server.platform.Ticker;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Grants leases and changes the topology, while this node is Raft's leader.
 *
 * <p>It works in rounds, four times a second, on one thread. A round takes the requests that have
 * arrived, decides on the next topology, commits one entry and only then answers. So every answer
 * is backed by a quorum from after the request, and a primary cannot be granted a lease while it is
 * being replaced. A heartbeat waits for the next round, and each node always has one waiting, so a
 * change reaches all nodes at once.
 *
 * <p>The times of the heartbeats are not replicated. A new leader assumes that it has just heard
 * from every node, and so waits until any lease from an earlier leader has run out.
 */
public final class Controller implements AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Controller.class);
  private static final int MAX_WAITING = 16 * Topology.MAX_NODES;

  /** A heartbeat or a change, which waits for a round. */
  private static final class Request {
    final @Nullable Heartbeat heartbeat;
    final @Nullable Change change;
    final CompletableFuture<Answer> answer = new CompletableFuture<>();
    @Nullable String refusal;

    Request(@Nullable Heartbeat heartbeat, @Nullable Change change) {
      this.heartbeat = heartbeat;
      this.change = change;
    }
  }

  private record Heard(long nanos, long offset, boolean holdsForeignKeys) {}

  private final Raft raft;
  private final Supplier<Topology> known;
  private final Timing timing;
  private final Ticker ticker;
  private final Voters voters;
  private final BlockingQueue<Request> inbox = new LinkedBlockingQueue<>(MAX_WAITING);
  private final Semaphore urgent = new Semaphore(0);
  private final Thread thread = BackgroundThreads.daemon("roost-controller", this::run);

  // Ratis can swallow an interrupt while it restarts.
  private volatile boolean closed;

  // Only the controller's thread uses these.
  private final Map<String, Heard> heard = new HashMap<>();
  private long term = Raft.NOT_LEADING;
  private long listeningSinceNanos;
  private long lastRoundNanos;

  /** {@code known} gives the latest topology that this node has been told of. */
  public Controller(Raft raft, Supplier<Topology> known, Timing timing, Ticker ticker) {
    this.raft = raft;
    this.known = known;
    this.timing = timing;
    this.ticker = ticker;
    voters = new Voters(raft);
  }

  public void start() {
    thread.start();
  }

  public Map<Operation, BusServer.Handler> handlers() {
    return Map.of(
        Operation.HEARTBEAT, bytes -> ask(new Request(Json.decode(bytes, Heartbeat.class), null)),
        Operation.CHANGE,
            bytes -> ask(new Request(null, Json.decode(bytes, ChangeRequest.class).change())));
  }

  @Override
  public void close() {
    closed = true;
    thread.interrupt();
    ThreadTracker.join(thread);
    redirectUnanswered(inbox);
  }

  private byte[] ask(Request request) {
    if (raft.leaderTerm() == Raft.NOT_LEADING || !inbox.offer(request) || !thread.isAlive()) {
      return Json.encode(redirect(request));
    }
    if (request.heartbeat == null || request.heartbeat.knownVersion() < topology().version()) {
      urgent.release();
    }
    CompletableFuture<Boolean> timeout = ticker.after(timing.lease());
    CompletableFuture<?> unused = timeout.thenRun(() -> request.answer.complete(redirect(request)));
    Answer answer = request.answer.join();
    timeout.cancel(false);
    return Json.encode(answer);
  }

  private void redirectUnanswered(Collection<Request> requests) {
    requests.stream()
        .filter(request -> !request.answer.isDone())
        .forEach(request -> request.answer.complete(redirect(request)));
  }

  private void run() {
    try {
      while (!closed) {
        boolean unused = urgent.tryAcquire(ticker.sleepNanos(timing.round()), TimeUnit.NANOSECONDS);
        urgent.drainPermits();
        var requests = new ArrayList<Request>();
        inbox.drainTo(requests);
        try {
          if (!round(requests)) {
            term = Raft.NOT_LEADING;
          }
        } catch (RuntimeException | OutOfMemoryError e) {
          LOG.error("A round of the controller failed", e);
          term = Raft.NOT_LEADING;
        } finally {
          redirectUnanswered(requests);
        }
      }
    } catch (InterruptedException e) {
      // The node is stopping.
    }
  }

  /** Tells whether this node has stayed the leader. */
  private boolean round(List<Request> requests) throws InterruptedException {
    raft.restartIfFailed();
    long leading = raft.leaderTerm();
    if (leading == Raft.NOT_LEADING || (leading != term && !takeOver(leading))) {
      return false;
    }
    long now = ticker.nanos();
    if (now - lastRoundNanos > timing.maxLag().toNanos()) {
      // This node has stalled, so the others' silence is not their fault.
      listeningSinceNanos = now;
    }
    lastRoundNanos = now;

    Topology before = topology();
    Topology after = decide(before, requests, now);
    if (!raft.commit(term, after.version() == before.version() ? null : after)) {
      return false;
    }
    Map<String, Long> offsets = offsetsHeardSince(now - timing.expiry().toNanos());
    for (Request request : requests) {
      long epoch = leaseEpoch(request.heartbeat, after);
      request.answer.complete(
          new Answer(true, null, news(request, after), epoch, offsets, request.refusal));
    }
    voters.reconcile(after);
    return true;
  }

  /**
   * Starts to act as the controller. It first commits an empty entry, since Raft then applies all
   * earlier entries, and the topology is up to date.
   */
  private boolean takeOver(long leading) throws InterruptedException {
    if (!raft.commit(leading, null)) {
      return false;
    }
    LOG.info("This node is now the cluster's controller");
    term = leading;
    heard.clear();
    listeningSinceNanos = lastRoundNanos = ticker.nanos();
    return true;
  }

  private Topology decide(Topology before, List<Request> requests, long now) {
    Topology next = before;
    for (Request request : requests) {
      if (request.heartbeat != null) {
        next = hear(next, request.heartbeat, now);
      }
    }
    for (Node node : next.nodes()) {
      Heard last = heard.get(node.id());
      if (node.failed()) {
        next = Failover.setFailed(next, node, last == null || last.nanos != now);
      } else {
        long silentNanos =
            Math.min(now - listeningSinceNanos, last == null ? Long.MAX_VALUE : now - last.nanos);
        next =
            Failover.setFailed(next, node, silentNanos > Timing.of(node.run()).expiry().toNanos());
      }
    }
    next = Failover.promoteSuccessors(next, candidates(next, now));
    for (Request request : requests) {
      try {
        next = request.change == null ? next : request.change.applyTo(next);
      } catch (RefusedException e) {
        request.refusal = e.getMessage();
      }
      if (request.change instanceof Change.Join join) {
        heard.put(join.node(), new Heard(now, -1, false));
      }
    }
    return Failover.dropLeavers(voters.recordIn(next));
  }

  private Topology hear(Topology topology, Heartbeat heartbeat, long now) {
    long known =
        topology
            .findNode(heartbeat.node())
            .map(node -> node.run().incarnation())
            .orElse(Long.MAX_VALUE);
    if (heartbeat.run().incarnation() < known) {
      return topology;
    }
    heard.put(heartbeat.node(), new Heard(now, heartbeat.offset(), heartbeat.holdsForeignKeys()));
    return heartbeat.run().incarnation() == known
        ? topology
        : Failover.restarted(
            topology, heartbeat.node(), heartbeat.run(), heartbeat.completeUpTo() == known);
  }

  /** The offsets of the nodes that could become primaries now. */
  private Map<String, Long> candidates(Topology topology, long now) {
    var offsets = new HashMap<>(offsetsHeardSince(now - timing.maxLag().toNanos()));
    for (Node node : topology.nodes()) {
      Heard last = heard.get(node.id());
      if (last != null && last.holdsForeignKeys && !topology.isInSync(node)) {
        offsets.remove(node.id());
      }
    }
    return offsets;
  }

  private Map<String, Long> offsetsHeardSince(long nanos) {
    return heard.entrySet().stream()
        .filter(last -> last.getValue().nanos - nanos >= 0)
        .collect(Collectors.toMap(Map.Entry::getKey, last -> last.getValue().offset));
  }

  private static long leaseEpoch(@Nullable Heartbeat heartbeat, Topology topology) {
    return heartbeat == null
        ? 0
        : topology
            .findNode(heartbeat.node())
            .filter(node -> node.run().equals(heartbeat.run()) && !node.failed())
            .map(node -> topology.group(node.group()).epoch())
            .orElse(0L);
  }

  private Answer redirect(Request request) {
    return new Answer(
        false, raft.leader().orElse(null), news(request, topology()), 0, Map.of(), null);
  }

  private static @Nullable Topology news(Request request, Topology topology) {
    return request.heartbeat != null && request.heartbeat.knownVersion() >= topology.version()
        ? null
        : topology;
  }

  private Topology topology() {
    return raft.newest(known.get());
  }
}
