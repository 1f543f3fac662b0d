package io.roostkv.cluster.control;

import io.roostkv.cluster.bus.BusServer;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.raft.Raft;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Failover;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Rebalancing;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Setup;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.ThreadTracker;
import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Grants leases and changes the topology and the set-up, while this node is Raft's leader.
 *
 * <p>It works in rounds, four times a second, on one thread. A round takes the requests that have
 * arrived, decides on the next topology, commits one entry and only then answers. So every answer
 * is backed by a quorum from after the request, and a primary cannot be granted a lease while it is
 * being replaced. A heartbeat waits for the next round, and each node always has one waiting, so a
 * change reaches all nodes at once.
 */
public final class Controller implements AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Controller.class);
  private static final int MAX_WAITING = 16 * Topology.MAX_NODES;

  /** A heartbeat, a change or an edit of the set-up, which waits for a round. */
  private static final class Request {
    final Object content;
    final CompletableFuture<Answer> answer = new CompletableFuture<>();
    @Nullable String refusal;

    Request(Object content) {
      this.content = content;
    }
  }

  private final Raft raft;
  private final Supplier<Topology> known;
  private final Supplier<Setup> ownSetup;
  private final long generation;
  private final Timing timing;
  private final Ticker ticker;
  private final InstantSource clock;
  private final Voters voters;
  private final BlockingQueue<Request> inbox = new LinkedBlockingQueue<>(MAX_WAITING);
  private final Semaphore urgent = new Semaphore(0);
  private final Thread thread = BackgroundThreads.daemon("roost-controller", this::run);

  // Ratis can swallow an interrupt while it restarts.
  private volatile boolean closed;

  // Only the controller's thread uses these.
  private FailureDetector detector;
  private long term = Raft.NOT_LEADING;

  /**
   * Makes the controller of the present generation.
   *
   * @param known gives the latest topology that this node has been told of
   * @param ownSetup gives this node's copy of the set-up, from which a new generation starts
   */
  public Controller(
      Raft raft,
      Supplier<Topology> known,
      Supplier<Setup> ownSetup,
      Timing timing,
      Environment environment) {
    this.raft = raft;
    this.known = known;
    this.ownSetup = ownSetup;
    this.timing = timing;
    generation = known.get().generation();
    ticker = environment.ticker();
    clock = environment.clock();
    voters = new Voters(raft);
    detector = new FailureDetector(timing, ticker.nanos());
  }

  public void start() {
    thread.start();
  }

  public Map<Operation, BusServer.Handler> handlers() {
    return Map.of(
        Operation.HEARTBEAT,
            bytes -> {
              Heartbeat heartbeat = Json.decode(bytes, Heartbeat.class);
              return heartbeat.isProbe()
                  ? Json.encode(redirect(new Request(heartbeat)))
                  : ask(heartbeat, Topology.generationOf(heartbeat.knownVersion()));
            },
        Operation.CHANGE,
            bytes -> {
              ChangeRequest request = Json.decode(bytes, ChangeRequest.class);
              return ask(request.change(), request.generation());
            },
        Operation.EDIT_SETUP,
            bytes -> {
              SetupRequest request = Json.decode(bytes, SetupRequest.class);
              return ask(request.edit(), request.generation());
            });
  }

  @Override
  public void close() {
    closed = true;
    thread.interrupt();
    ThreadTracker.join(thread);
    redirectUnanswered(inbox);
  }

  private byte[] ask(Object content, long askersGeneration) {
    var request = new Request(content);
    if (askersGeneration != generation
        || raft.leaderTerm() == Raft.NOT_LEADING
        || !inbox.offer(request)
        || !thread.isAlive()) {
      return Json.encode(redirect(request));
    }
    if (!(content instanceof Heartbeat heartbeat && isRoutine(heartbeat))) {
      urgent.release();
    }
    CompletableFuture<Boolean> timeout = ticker.after(timing.lease());
    CompletableFuture<?> unused = timeout.thenRun(() -> request.answer.complete(redirect(request)));
    Answer answer = request.answer.join();
    timeout.cancel(false);
    return Json.encode(answer);
  }

  /** Whether a heartbeat can wait, because it neither brings news nor lacks any. */
  private boolean isRoutine(Heartbeat heartbeat) {
    Topology topology = topology();
    return heartbeat.knownVersion() >= topology.version()
        && topology
            .findNode(heartbeat.node())
            .map(Node::run)
            .filter(
                run ->
                    heartbeat.run().incarnation() > run.incarnation()
                        || heartbeat.run().amends(run))
            .isEmpty();
  }

  private void redirectUnanswered(Collection<Request> requests) {
    requests.stream()
        .filter(request -> !request.answer.isDone())
        .forEach(request -> request.answer.complete(redirect(request)));
  }

  private void run() {
    try {
      while (!closed) {
        boolean unused = urgent.tryAcquire(ticker.sleepNanos(period()), TimeUnit.NANOSECONDS);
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

  /** The time between rounds, which suits the node with the shortest lease. */
  private Duration period() {
    return Stream.concat(
            Stream.of(timing),
            topology().nodes().stream()
                .filter(node -> !node.failed())
                .map(node -> Timing.of(node.run())))
        .map(Timing::round)
        .min(Comparator.naturalOrder())
        .orElseThrow();
  }

  /** Tells whether this node has stayed the leader. */
  private boolean round(List<Request> requests) throws InterruptedException {
    raft.restartIfDue();
    long leading = raft.leaderTerm();
    if (leading == Raft.NOT_LEADING || (leading != term && !takeOver(leading))) {
      return false;
    }
    Topology before = topology();
    if (before.generation() != generation) {
      return false; // This node has been fenced out, and is about to give up its vote.
    }
    Topology after = decide(before, requests);
    Setup committed = raft.setup();
    Setup present =
        committed.version() == before.setupVersion()
            ? committed
            : ownSetup.get().withVersion(before.setupVersion());
    Setup setup = edit(present, requests);
    if (!setup.equals(present)) {
      after = after.withNewSetup();
      setup = setup.withVersion(after.setupVersion());
    }
    if (!raft.commit(
        term,
        after.version() == before.version() ? null : after,
        setup.version() == committed.version() ? null : setup)) {
      return false;
    }
    Map<String, Long> offsets = detector.offsets();
    for (Request request : requests) {
      long epoch =
          request.content instanceof Heartbeat heartbeat ? leaseEpoch(heartbeat, after) : 0;
      request.answer.complete(
          new Answer(
              true,
              null,
              news(request, after),
              epoch,
              offsets,
              request.refusal,
              request.content instanceof Setup.Edit ? setup : null));
    }
    voters.reconcile(after);
    return true;
  }

  /**
   * Starts to act as the controller. It first commits an empty entry, since Raft then applies all
   * earlier entries, and the topology is up to date.
   */
  private boolean takeOver(long leading) throws InterruptedException {
    if (!raft.commit(leading, null, null)) {
      return false;
    }
    LOG.info("This node is now the cluster's controller");
    term = leading;
    detector = new FailureDetector(timing, ticker.nanos());
    return true;
  }

  private Topology decide(Topology before, List<Request> requests) {
    List<Heartbeat> heartbeats =
        requests.stream()
            .map(request -> request.content)
            .filter(Heartbeat.class::isInstance)
            .map(Heartbeat.class::cast)
            .toList();
    Topology next = detector.review(before, heartbeats, ticker.nanos(), clock.millis());
    for (Request request : requests) {
      try {
        next = request.content instanceof Change change ? change.applyTo(next) : next;
      } catch (RefusedException e) {
        request.refusal = e.getMessage();
      }
      if (request.content instanceof Change.Join join) {
        detector.expect(join.node());
      } else if (request.content instanceof Change.Reassign move && request.refusal == null) {
        detector.expect(move.node());
      }
    }
    return Rebalancing.advance(Failover.dropLeavers(voters.recordIn(next)));
  }

  private static Setup edit(Setup before, List<Request> requests) {
    Setup next = before;
    for (Request request : requests) {
      try {
        next = request.content instanceof Setup.Edit edit ? next.withChecked(edit) : next;
      } catch (RefusedException e) {
        request.refusal = e.getMessage();
      }
    }
    return next;
  }

  private static long leaseEpoch(Heartbeat heartbeat, Topology topology) {
    return topology
        .findNode(heartbeat.node())
        .filter(node -> node.run().equals(heartbeat.run()) && !node.failed())
        .map(node -> topology.group(node.group()).epoch())
        .orElse(0L);
  }

  private Answer redirect(Request request) {
    return new Answer(
        false, raft.leader().orElse(null), news(request, topology()), 0, Map.of(), null, null);
  }

  private static @Nullable Topology news(Request request, Topology topology) {
    return request.content instanceof Heartbeat heartbeat
            && heartbeat.knownVersion() >= topology.version()
        ? null
        : topology;
  }

  private Topology topology() {
    return raft.newest(known.get());
  }
}
