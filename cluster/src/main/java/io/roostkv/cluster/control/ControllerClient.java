package io.roostkv.cluster.control;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Setup;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** Finds the controller, keeps this node's lease alive, and asks for changes. Thread-safe. */
public final class ControllerClient implements AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(ControllerClient.class);

  private static final int RETRIES_PER_ROUND = 10;
  private static final int ROUNDS_PER_SWEEP = 4;

  private interface Step {
    void run() throws InterruptedException;
  }

  private final BusClient bus;
  private final Timing timing;
  private final Ticker ticker;
  private final long generation;
  private final Lease lease;
  private final PeerProbe probe;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(task -> BackgroundThreads.daemon("roost-control", task));
  private volatile Consumer<Topology> listener = topology -> {};
  private volatile Run run;
  private volatile Topology latest;
  private volatile @Nullable String controllerId;
  private volatile Map<String, Long> offsets = Map.of();

  @GuardedBy("this")
  private String target;

  public ControllerClient(BusClient bus, Topology known, Run run, Environment environment) {
    this.bus = bus;
    this.run = run;
    timing = () -> Duration.ofMillis(this.run.leaseMillis());
    ticker = environment.ticker();
    lease = new Lease(ticker, environment.clock(), timing);
    latest = known;
    generation = known.generation();
    target = known.voters().get(0);
    probe = new PeerProbe(bus, this, bytes -> receive(bytes, any -> {}));
  }

  /** This node's process, as its heartbeats describe it. */
  public Run run() {
    return run;
  }

  /** It follows the changes of this node's lease. */
  public Timing timing() {
    return timing;
  }

  /** The id of the node that has granted the lease, while that is valid. */
  public Optional<String> controllerId() {
    return Optional.ofNullable(controllerId).filter(any -> lease.isValid());
  }

  /**
   * Whether a node is up: as the controller says while this node has a lease, and otherwise as the
   * node's own answer shows. It is empty for the moment until that is known.
   */
  public Optional<Boolean> isUp(Node node) {
    return lease.isValid() ? Optional.of(!node.failed()) : probe.hasAnswered(node.id());
  }

  /**
   * The latest topology that this node has been told of. It is committed, but may be out of date.
   */
  public Topology topology() {
    return latest;
  }

  public Lease lease() {
    return lease;
  }

  /** Each node's replication offset, as of its last heartbeat. */
  public Map<String, Long> offsets() {
    return offsets;
  }

  /**
   * Learns of newer topologies from the other nodes, without asking for a lease. {@code listener}
   * is given each, in order, and must not wait.
   */
  public void watch(Consumer<Topology> listener) {
    this.listener = listener;
    repeat(
        () -> {
          probe.sweep();
          TimeUnit.NANOSECONDS.sleep(ticker.sleepNanos(timing.round()) * ROUNDS_PER_SWEEP);
        });
  }

  /** Sends heartbeats from now on, which ask for a lease of {@code leaseMillis}. */
  public void start(LongFunction<Heartbeat> heartbeatForVersion, IntSupplier leaseMillis) {
    repeat(
        () -> {
          changeLease(leaseMillis.getAsInt());
          sendHeartbeat(heartbeatForVersion.apply(latest.version()));
        });
  }

  /**
   * Asks for a change, and returns a topology from after it.
   *
   * @throws RefusedException if it is not allowed
   * @throws IOException if no controller has answered. The change may still take effect
   */
  public Topology change(Change change) throws IOException {
    insist(Operation.CHANGE, ChangeRequest.of(change, generation));
    return latest;
  }

  /** Like {@link #change}, for the set-up. */
  public Setup edit(Setup.Edit edit) throws IOException {
    return requireNonNull(insist(Operation.EDIT_SETUP, new SetupRequest(edit, generation)).setup());
  }

  /**
   * Like {@link #change}, on another thread. A failure is only logged, for callers that watch the
   * topology and ask again.
   */
  public CompletableFuture<?> request(Change change) {
    return CompletableFuture.runAsync(
        () -> {
          try {
            change(change);
          } catch (IOException | RefusedException e) {
            LOG.debug("{} failed: {}", change, e.getMessage());
          }
        },
        threads);
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }

  private Answer insist(Operation op, Object content) throws IOException {
    byte[] request = Json.encode(content);
    try {
      for (long start = ticker.nanos(); ticker.since(start).compareTo(timing.patience()) < 0; ) {
        Answer answer = attempt(op, request, (asked, any) -> {});
        if (answer != null) {
          RefusedException.refuseIf(answer.refusal() != null, String.valueOf(answer.refusal()));
          return answer;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    throw new IOException(
        "The cluster has no controller: a majority of its voters cannot be reached");
  }

  private void repeat(Step step) {
    threads.execute(
        () -> {
          try {
            while (true) {
              try {
                step.run();
              } catch (RuntimeException | OutOfMemoryError e) {
                TimeUnit.NANOSECONDS.sleep(ticker.sleepNanos(timing.round()));
                LOG.error("Cannot keep in touch with the cluster", e);
              }
            }
          } catch (InterruptedException e) {
            // The node is stopping.
          }
        });
  }

  /**
   * Moves the lease towards a new length. It shrinks by half at most, or the present one could have
   * run out by its new length before the next is granted.
   */
  private void changeLease(int wantedMillis) {
    if (wantedMillis != run.leaseMillis() && latest.isUpgraded()) {
      run = run.withLease(Math.max(wantedMillis, run.leaseMillis() / 2));
      lease.shorten();
    }
  }

  private void sendHeartbeat(Heartbeat heartbeat) throws InterruptedException {
    Lease.End end = lease.endIfAskedNow();
    attempt(
        Operation.HEARTBEAT,
        Json.encode(heartbeat),
        (asked, answer) -> {
          if (answer.leaseEpoch() != 0) {
            controllerId = asked.id();
            lease.renew(answer.leaseEpoch(), end);
            offsets = answer.offsets();
          }
        });
  }

  /**
   * Asks the node that is most likely the controller, and returns its answer, or null if it is not
   * the controller. A silent node is soon given up so that the next can be tried, but a late answer
   * still reaches {@code onAnswer}.
   */
  private @Nullable Answer attempt(Operation op, byte[] request, BiConsumer<Node, Answer> onAnswer)
      throws InterruptedException {
    Node asked = target();
    CompletableFuture<Answer> pending =
        bus.callAsync(asked, op, request, timing.lease())
            .thenApply(bytes -> receive(bytes, answer -> onAnswer.accept(asked, answer)));
    Answer reply = null;
    try {
      reply = pending.get(ticker.sleepNanos(timing.electionTimeout()), TimeUnit.NANOSECONDS);
      if (reply.committed()) {
        return reply;
      }
    } catch (ExecutionException | TimeoutException e) {
      LOG.debug("{} to {} failed: {}", op, asked, e.toString());
    }
    moveOn(asked, reply == null ? null : reply.leader());
    TimeUnit.NANOSECONDS.sleep(ticker.sleepNanos(timing.round()) / RETRIES_PER_ROUND);
    return null;
  }

  private Answer receive(byte[] bytes, Consumer<Answer> onAnswer) {
    try {
      Answer answer = Json.decode(bytes, Answer.class);
      onAnswer.accept(answer);
      Optional.ofNullable(answer.topology()).ifPresent(this::learn);
      return answer;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private synchronized void learn(Topology topology) {
    if (topology.version() > latest.version()) {
      latest = topology;
      listener.accept(topology);
    }
  }

  private synchronized Node target() {
    return latest.findNode(target).orElse(latest.nodes().get(0));
  }

  /**
   * Chooses the next node to ask: the leader that the failed node has named, or else the next one
   * in the list.
   */
  private synchronized void moveOn(Node failed, @Nullable String hint) {
    if (target().id().equals(failed.id())) {
      List<String> ids = latest.nodes().stream().map(Node::id).toList();
      target =
          hint != null && !hint.equals(failed.id()) && ids.contains(hint)
              ? hint
              : ids.get((ids.indexOf(failed.id()) + 1) % ids.size());
    }
  }
}
