package io.roostkv.cluster.raft;

import static java.util.Objects.requireNonNullElse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.BusServer;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Setup;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientAsynchronousProtocol;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.util.ExitUtils;
import org.jspecify.annotations.Nullable;

/** A node's Raft server. Every node has one, which stays idle until the leader makes it a voter. */
public final class Raft implements AutoCloseable {
  /** The term of a node that is not the leader. */
  public static final long NOT_LEADING = -1;

  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Raft.class);

  private static final Duration RESTART_TURN = Duration.ofSeconds(2);

  private record Instance(RaftServer server, RaftServer.Division division, Duration lease) {}

  private final String nodeId;
  private final RaftFolder folder;
  private final Supplier<Topology> known;
  private final Timing timing;
  private final Ticker ticker;
  private final BusRpc rpc;
  private final RaftGroupId groupId;
  private final ClientId client = ClientId.randomId();
  private final AtomicLong calls = new AtomicLong();
  private volatile TopologyStateMachine stateMachine;
  private volatile Instance running;

  @GuardedBy("this")
  private boolean closed;

  private volatile long lastStartNanos;
  private volatile long leaseFittedNanos;

  /**
   * Starts from what the folder {@code root} holds.
   *
   * @param known the latest topology that this node has been told of
   */
  public Raft(
      String nodeId,
      Environment environment,
      Path root,
      BusClient bus,
      Supplier<Topology> known,
      Timing timing)
      throws IOException {
    ExitUtils.disableSystemExit();
    this.nodeId = nodeId;
    folder = new RaftFolder(environment.disk(), root, known.get());
    ticker = environment.ticker();
    stateMachine = new TopologyStateMachine(folder);
    this.known = known;
    this.timing = timing;
    rpc = new BusRpc(bus, folder, id -> newest(known.get()).findNode(id), timing);
    groupId = RaftGroupId.valueOf(folder.groupId());
    running = open();
  }

  public Map<Operation, BusServer.Handler> handlers() {
    return rpc.handlers(
        () -> {
          // Ratis would log each such message as an error.
          Instance current = running;
          RefusedException.refuseIf(
              !current.division.getInfo().isAlive(), "its Raft is not running");
          return current.server;
        });
  }

  /**
   * Ratis gives up for good after one failed write, such as to a full disk. This starts it again,
   * but not more than once in a lease. Ratis also reads its timeouts only when it starts, so after
   * a change of the lease the voters restart one after another.
   */
  public synchronized void restartIfDue() {
    boolean hasFailed = stateMachine.hasLogFailed() || !running.division.getInfo().isAlive();
    if (timing.lease().equals(running.lease)) {
      leaseFittedNanos = ticker.nanos();
    }
    Duration turn = RESTART_TURN.multipliedBy(known.get().voters().indexOf(nodeId) + 1L);
    boolean isDue =
        hasFailed
            ? ticker.since(lastStartNanos).compareTo(timing.lease()) >= 0
            : !timing.lease().equals(running.lease)
                && ticker.since(leaseFittedNanos).compareTo(turn) >= 0;
    if (closed || !isDue) {
      return;
    }
    try {
      if (!hasFailed) {
        passLeadership();
      }
      running.server.close();
      running = open();
    } catch (IOException | RuntimeException e) {
      if (!(e.getCause() instanceof InterruptedIOException)) {
        LOG.error("This node cannot vote: {}", e.getMessage());
      }
    }
  }

  /**
   * The term in which this node leads, or {@link #NOT_LEADING}. It may have been deposed without
   * knowing.
   */
  public long leaderTerm() {
    DivisionInfo info = running.division.getInfo();
    return info.isLeaderReady() ? info.getCurrentTerm() : NOT_LEADING;
  }

  /** The leader, if this node is a voter and knows of one. */
  public Optional<String> leader() {
    return Optional.ofNullable(running.division.getInfo().getLeaderId()).map(RaftPeerId::toString);
  }

  /** The topology that Raft has applied on this node, or {@code other} if that is newer. */
  public Topology newest(Topology other) {
    return stateMachine
        .topology()
        .filter(applied -> applied.version() >= other.version())
        .orElse(other);
  }

  /** The set-up that Raft has applied on this node. */
  public Setup setup() {
    return stateMachine.setup();
  }

  /**
   * Commits a topology and a set-up, each null for no change, and tells whether this node has done
   * so as the leader of {@code term}. After false the entry may still be committed, but before any
   * that a later call commits.
   *
   * <p>Leases rest on this and not on Ratis's linearizable reads, which skip asking the quorum
   * while the log stands still.
   */
  public boolean commit(long term, @Nullable Topology topology, @Nullable Setup setup)
      throws InterruptedException {
    byte[] entry = Json.encode(new TopologyStateMachine.Decision(term, topology, setup));
    RaftClientRequest request =
        RaftClientRequest.newBuilder()
            .setClientId(client)
            .setServerId(RaftPeerId.valueOf(nodeId))
            .setGroupId(groupId)
            .setCallId(calls.incrementAndGet())
            .setType(RaftClientRequest.writeRequestType())
            .setMessage(Message.valueOf(ByteString.copyFrom(entry)))
            .build();
    try {
      // The server would hand this to an executor, which a leader that has removed itself waits for
      // while it holds the lock that the request needs. Its division runs it on this thread.
      var division = (RaftClientAsynchronousProtocol) running.division;
      RaftClientReply reply = await(division.submitClientRequestAsync(request));
      return reply.isSuccess()
          && reply.getMessage().getContent().equals(TopologyStateMachine.APPLIED.getContent());
    } catch (IOException | ExecutionException e) {
      return false;
    }
  }

  /** The voters in the latest configuration, which may not be committed yet. */
  public List<String> voters() {
    return running.division.getRaftConf().getAllPeers().stream()
        .map(peer -> peer.getId().toString())
        .sorted()
        .toList();
  }

  /**
   * Asks, as the leader, for other voters. The result completes when that has succeeded or failed.
   */
  public CompletableFuture<?> changeVoters(List<String> voters) {
    if (!voters().contains(nodeId)) {
      // Ratis is closing, and the request could deadlock with that.
      return CompletableFuture.failedFuture(new IOException("this node has given up its vote"));
    }
    try {
      return running.server.setConfigurationAsync(
          new SetConfigurationRequest(
              client, RaftPeerId.valueOf(nodeId), groupId, calls.incrementAndGet(), peers(voters)));
    } catch (IOException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /** If this node leads, has another voter take over, and waits a moment for that. */
  public void passLeadership() {
    Topology topology = newest(known.get());
    Optional<Node> successor =
        topology.nodes().stream()
            .filter(
                node ->
                    !node.id().equals(nodeId)
                        && !node.failed()
                        && !node.leaving()
                        && topology.voters().contains(node.id()))
            .findFirst();
    if (leaderTerm() == NOT_LEADING || successor.isEmpty()) {
      return;
    }
    try {
      running.server.transferLeadership(
          new TransferLeadershipRequest(
              client,
              RaftPeerId.valueOf(nodeId),
              groupId,
              calls.incrementAndGet(),
              RaftPeerId.valueOf(successor.get().id()),
              timing.electionTimeout().toMillis()));
    } catch (IOException e) {
      LOG.warn("{} has not taken over as the controller: {}", successor.get(), e.getMessage());
    }
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    running.server.close();
  }

  /** Makes the folder of a node that is joining {@code cluster}. */
  public static void createFolder(Disk disk, Path root, Topology cluster) throws IOException {
    new RaftFolder(disk, root, cluster).create();
  }

  private Instance open() throws IOException {
    leaseFittedNanos = lastStartNanos = ticker.nanos();
    List<String> knownVoters = known.get().voters();
    folder.recover(knownVoters.contains(nodeId) && knownVoters.size() > 1);
    Duration lease = timing.lease();
    var parameters = new Parameters();
    parameters.put(BusRpc.PARAMETER, rpc, BusRpc.class);
    // Only the node that founds a cluster starts with itself as the voter. Ratis ignores this list
    // once the log has a configuration.
    List<String> voters = knownVoters.equals(List.of(nodeId)) ? List.of(nodeId) : List.of();
    stateMachine = new TopologyStateMachine(folder);
    RaftServer server =
        RaftServer.newBuilder()
            .setServerId(RaftPeerId.valueOf(nodeId))
            .setGroup(RaftGroup.valueOf(groupId, peers(voters)))
            .setStateMachine(stateMachine)
            .setProperties(RatisSettings.of(folder.root(), () -> lease))
            .setParameters(parameters)
            .setOption(RaftStorage.StartupOption.RECOVER)
            .build();
    try {
      server.start();
      folder.syncAll();
      return new Instance(server, server.getDivision(groupId), lease);
    } catch (IOException | CompletionException e) {
      server.close();
      throw new IOException(
          folder.root() + ": " + requireNonNullElse(e.getCause(), e).getMessage(), e);
    }
  }

  /**
   * Waits for a commit, and mutes this node if that takes too long. A leader whose disk has stalled
   * commits nothing, yet its heartbeats would prevent an election until every lease had run out.
   */
  private RaftClientReply await(CompletableFuture<RaftClientReply> reply)
      throws InterruptedException, ExecutionException {
    try {
      return reply.get(ticker.sleepNanos(timing.maxLag()), TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      LOG.warn("The controller cannot commit, so it lets another node take over");
      rpc.setMuted(true);
      try {
        return reply.get();
      } finally {
        rpc.setMuted(false);
      }
    }
  }

  private static List<RaftPeer> peers(List<String> ids) {
    return ids.stream().map(id -> RaftPeer.newBuilder().setId(id).build()).toList();
  }
}
