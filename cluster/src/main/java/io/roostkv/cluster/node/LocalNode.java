package io.roostkv.cluster.node;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.BusServer;
import io.roostkv.cluster.bus.Credentials;
import io.roostkv.cluster.control.ControllerClient;
import io.roostkv.cluster.node.NodeFile.Membership;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.raft.Raft;
import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.routing.Routes;
import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Quorum;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.ClusterModule;
import io.roostkv.server.command.Call;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.RandomIds;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.stats.ClusterStatus;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.commons.io.file.PathUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * This server as a node: its identity and its port, which it always has, and the {@link Member}
 * that it is between joining a cluster and leaving it.
 */
public final class LocalNode implements ClusterModule.Node {
  private static final Logger LOG = LoggerFactory.getLogger(LocalNode.class);

  /** A topology with this node's id in it. They are read together, as leaving changes both. */
  public record View(String selfId, Topology topology) {
    public Group ownGroup() {
      return topology.groupOf(selfId);
    }
  }

  private final ClusterHost host;
  private final Config config;
  private final Disk disk;
  private final Path folder;

  private final Pauses pauses = new Pauses();
  private final SafetyCopies copies;
  private final BusServer port;
  private final ExecutorService administration =
      Executors.newSingleThreadExecutor(
          task -> BackgroundThreads.daemon("roost-cluster-admin", task));

  // Set by start(), and from then on changed only by the administration's thread.
  private volatile NodeFile file;
  private volatile @Nullable Member member;
  private volatile @Nullable CompletenessMarker marker;

  /** Reads the node's folder, and opens its port. */
  public LocalNode(ClusterHost host) {
    this.host = host;
    config = host.config();
    disk = host.environment().disk();
    folder = config.get(StorageSettings.DIR).resolve(ClusterSettings.FOLDER);
    if (config.get(ReplicationSettings.REPLICAOF).isPresent()) {
      throw new IllegalArgumentException(
          "replicaof cannot be used with cluster-enabled: 'roost cluster add' makes a replica");
    }

    copies = new SafetyCopies(host, folder);
    try {
      disk.createFolder(folder);
      file = NodeFile.start(disk, nodeFile(), host.environment().clock().millis());
    } catch (IOException e) {
      throw cannotStart(e);
    }
    port = new BusServer(config, host.linkTls(), host.environment().ticker());
  }

  @Override
  public void start() {
    try {
      marker = new CompletenessMarker(host, folder, file.incarnation(), copies);
      Membership membership = file.membership();
      if (membership == null) {
        LOG.info("This node is in no cluster yet. 'roost cluster create' makes one");
      } else {
        becomeMember(membership);
      }
    } catch (IOException e) {
      throw cannotStart(e);
    }
  }

  @Override
  public void close() {
    BackgroundThreads.finish(administration);
    try {
      stopMember();
    } catch (IOException e) {
      LOG.warn("Raft did not close cleanly: {}", e.getMessage());
    } finally {
      port.close();
    }
  }

  @Override
  public @Nullable String refusal(int slot, Intent intent, ClientChannel client) {
    Member current = member;
    if (current != null) {
      return pauses.refuses(slot, intent)
          ? Routes.DOWN
          : current.routes().refusal(slot, intent, client);
    }
    return slot == NO_SLOT && file.membership() == null ? null : Routes.UNASSIGNED;
  }

  @Override
  public @Nullable CompletableFuture<?> pauseOf(int slot, Intent intent) {
    return pauses.pauseOf(slot, intent);
  }

  @Override
  public boolean shows(byte[] key) {
    Member current = member;
    return current == null || current.routes().slots().contains(HashSlot.of(key));
  }

  @Override
  public void broadcast(byte[] channel, byte[] message, long dependency) {
    member().ifPresent(current -> current.broadcast(channel, message, dependency));
  }

  @Override
  public ClusterStatus status() {
    return member().map(StatusReport::of).orElse(ClusterStatus.NONE);
  }

  public ClusterHost host() {
    return host;
  }

  public String id() {
    return file.id();
  }

  public Optional<Member> member() {
    return Optional.ofNullable(member);
  }

  /**
   * This node in its cluster. A node that is in none shows a topology without an id, which lists
   * only itself, at the address that the caller has connected to.
   */
  public View view(Call call) {
    Member current = member;
    if (current != null) {
      return new View(current.node().id(), current.topology());
    }
    String id = id();
    return new View(id, Topology.found("", id, run(hostOf(host.clients().channelOf(call)))));
  }

  /** Empty unless this node is in a cluster. */
  public Optional<Invitation> invite() {
    Optional<String> secret = Optional.ofNullable(file.membership()).map(Membership::secret);
    return member()
        .flatMap(current -> secret.map(text -> new Invitation(text, current.topology())));
  }

  /** The thread for founding, joining and changing a cluster, which may wait for other nodes. */
  public Executor administration() {
    return administration;
  }

  public Member requireMember() {
    return member().orElseThrow(() -> new RefusedException("This node is in no cluster"));
  }

  /** Makes this node a cluster of one. */
  public void found(ClientChannel client) throws IOException {
    checkIsFree();
    Topology alone = Topology.found(RandomIds.next(), id(), run(hostOf(client)));
    enrol(new Membership(RandomIds.next(), hostOf(client), alone));
  }

  /**
   * Joins a cluster, as a replica in the group of the node {@code beside}, or as a new primary if
   * that is null.
   */
  public void join(Invitation invitation, @Nullable String beside, ClientChannel client)
      throws IOException {
    checkIsFree();
    Run run = run(hostOf(client));
    refuseIf(
        invitation.topology().nodes().get(0).address().hasTls() != run.address().hasTls(),
        "Either all nodes of a cluster have a tls-port, or none");
    // A replica's libraries of functions are replaced by its primary's.
    copies.setMayBeOnlyCopy(beside != null && host.data().hasFunctions());
    try (BusClient bus = newBus(invitation.secret(), invitation.topology());
        var controller =
            new ControllerClient(bus, invitation.topology(), Timing.of(run), host.environment())) {
      Topology joined = controller.change(new Change.Join(id(), run, beside));
      enrol(new Membership(invitation.secret(), hostOf(client), joined));
    }
  }

  /** Forgets the cluster without telling it, and becomes a new node. */
  public void reset() throws IOException {
    Member current = member;
    boolean isPrimary = current == null || current.topology().isPrimary(id());
    refuseIf(
        isPrimary && host.data().hasKeys(),
        "CLUSTER RESET can't be called with master nodes containing keys");
    if (current != null && current.isInTouch() && current.topology().nodes().size() > 1) {
      refuseIf(
          isPrimary && !current.routes().slots().isEmpty(),
          "This node's slots would be down. 'roost cluster remove' moves them first");
      refuseIf(
          !Quorum.survivesLossOf(current.topology(), current.topology().node(id())),
          "The cluster needs this node's vote. 'roost cluster remove' takes that away first");
    }
    leave(/* dropsData= */ !isPrimary);
  }

  private void checkIsFree() {
    refuseIf(marker == null, "This node is still loading its data");
    refuseIf(member != null, "This node already belongs to a cluster");
    refuseIf(
        host.data().hasKeys(),
        "This node is not empty. To keep its keys, start it with a new dir, and bring them in later with 'roost cluster import'");
  }

  private void enrol(Membership membership) throws IOException {
    Raft.createFolder(disk, raftFolder(), membership.topology());
    save(file.with(membership));
    becomeMember(membership);
    Member started = requireMember();
    started.node().await(started.node().timing().patience(), started::isInTouch);
  }

  private void becomeMember(Membership membership) throws IOException {
    Run run = run(membership.host());
    BusClient bus = newBus(membership.secret(), membership.topology());
    var controller =
        new ControllerClient(bus, membership.topology(), Timing.of(run), host.environment());
    CompletenessMarker completeness = requireNonNull(marker);
    String id = id();
    var joined =
        new Member(
            new NodeContext(id, run, host, bus, controller, pauses),
            raftFolder(),
            copies,
            new Member.Listener() {
              @Override
              public void registered() throws IOException {
                completeness.arm();
              }

              @Override
              public void remember(Topology topology) throws IOException {
                save(file.with(new Membership(membership.secret(), membership.host(), topology)));
              }

              @Override
              public void removed() {
                administration.execute(() -> leaveAsRemoved(id));
              }
            });
    member = joined;
    port.serve(credentials(membership.secret(), membership.topology()), joined.handlers());
    bus.answerOwnCalls(joined.handlers());
    joined.start(completeness.completeUpTo());
  }

  private void leaveAsRemoved(String removedId) {
    try {
      if (removedId.equals(id())) {
        LOG.info("This node has been removed from its cluster, and starts afresh");
        leave(/* dropsData= */ true);
      }
    } catch (IOException e) {
      LOG.error("Cannot leave the cluster: {}", e.getMessage());
    }
  }

  private void leave(boolean dropsData) throws IOException {
    Path raftFolder = raftFolder();
    // The cluster may have removed this node while it was down or cut off, even though it held the
    // last copy of its slots.
    if (dropsData
        && host.data().hasKeys()
        && member().filter(Member::hasServingPrimary).isEmpty()) {
      copies.setMayBeOnlyCopy(true);
    }
    stopMember();
    host.clients().redirect((slot, intent, client) -> Routes.UNASSIGNED, slot -> false);
    // The membership goes before the data. Otherwise a crash in between would leave an empty node
    // that the cluster takes to be in sync.
    save(file.afresh());
    host.role().assign(null);
    if (dropsData) {
      copies.saveIfOnlyCopy();
      host.data().clear();
    }
    if (disk.exists(raftFolder)) {
      PathUtils.deleteDirectory(raftFolder);
    }
  }

  private void stopMember() throws IOException {
    Member current = member;
    if (current != null) {
      port.stopServing();
      try {
        current.close();
      } finally {
        member = null;
      }
    }
  }

  private void save(NodeFile next) throws IOException {
    next.write(disk, nodeFile());
    file = next;
  }

  private Run run(String reachedAt) {
    String announced = config.get(ClusterSettings.ANNOUNCE_IP);
    var address =
        new Address(
            announced.isEmpty() ? reachedAt : announced,
            config.get(ClusterSettings.ANNOUNCE_HOSTNAME),
            announced(ClusterSettings.ANNOUNCE_PORT, Settings.PORT),
            announced(ClusterSettings.ANNOUNCE_TLS_PORT, AccessSettings.TLS_PORT),
            announced(ClusterSettings.ANNOUNCE_BUS_PORT, ClusterSettings.PORT));
    return new Run(
        file.incarnation(),
        address,
        config.get(ClusterSettings.NODE_TIMEOUT),
        ClusterSettings.isSynchronous(config));
  }

  private int announced(Setting<Integer> announced, Setting<Integer> actual) {
    return config.get(config.get(announced) != 0 && config.get(actual) != 0 ? announced : actual);
  }

  private BusClient newBus(String secret, Topology topology) {
    return new BusClient(credentials(secret, topology), host.environment(), host.linkTls());
  }

  private Credentials credentials(String secret, Topology topology) {
    return new Credentials(topology.id(), id(), secret);
  }

  private Path raftFolder() {
    return folder.resolve("raft-" + id());
  }

  private Path nodeFile() {
    return folder.resolve(ClusterSettings.NODE_FILE);
  }

  private static String hostOf(ClientChannel client) {
    return client.localAddress().getAddress().getHostAddress();
  }

  private static UncheckedIOException cannotStart(IOException e) {
    return new UncheckedIOException("cannot start the cluster node: " + e.getMessage(), e);
  }
}
