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
import io.roostkv.cluster.setup.SharedSetup;
import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Quorum;
import io.roostkv.cluster.topology.Recovery;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.ClusterModule;
import io.roostkv.server.cluster.Departure;
import io.roostkv.server.cluster.NodeSetup;
import io.roostkv.server.command.Call;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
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
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.apache.commons.io.function.IORunnable;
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
  private final CompletableFuture<Boolean> started = new CompletableFuture<>();
  private final SafetyCopies copies;
  private final SharedSetup setup;
  private final BusServer port;
  private final ExecutorService administration =
      Executors.newSingleThreadExecutor(
          task -> BackgroundThreads.daemon("roost-cluster-admin", task));

  // Set by start(), and from then on changed only by the administration's thread.
  private volatile NodeFile file;
  private volatile @Nullable Standby standby;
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
    setup = new SharedSetup(host, folder);
    try {
      disk.createFolder(folder);
      file = NodeFile.start(disk, nodeFile(), host.environment().clock().millis());
    } catch (IOException e) {
      throw cannotStart(e);
    }
    port = new BusServer(config, host.linkTls(), host.environment().ticker());
    // The server answers a moment before it starts this node, and commands must not fail meanwhile.
    administration.execute(started::join);
  }

  @Override
  public void prepare() {
    try {
      setup.prepare();
    } catch (IOException e) {
      throw cannotStart(e);
    }
    Membership membership = file.membership();
    if (membership != null) {
      standBy(membership, run(membership.host()));
      Topology saved = membership.topology();
      Address primary = saved.primaryOf(saved.groupOf(id())).address();
      host.role()
          .standBy(
              saved.isPrimary(id())
                  ? null
                  : new HostPort(primary.host(), primary.clientPort(true)));
    }
  }

  @Override
  public void start() {
    try {
      marker = new CompletenessMarker(host, folder, file.incarnation(), copies);
      Membership membership = file.membership();
      if (membership == null) {
        LOG.info("This node is in no cluster yet. 'roost cluster create' makes one");
      } else {
        becomeMember(membership, run(membership.host()));
      }
      started.complete(true);
    } catch (IOException e) {
      throw cannotStart(e);
    }
  }

  @Override
  public CompletableFuture<?> depart() {
    Member current = member;
    return current == null ? Departure.NONE.depart() : current.exit().start();
  }

  @Override
  public void stay() {
    member().ifPresent(current -> current.exit().cancel());
  }

  @Override
  public void close() {
    started.complete(false);
    BackgroundThreads.finish(administration);
    try {
      stopMember();
    } catch (IOException e) {
      LOG.warn("Raft did not close cleanly: {}", e.getMessage());
    } finally {
      endStandby();
      setup.close();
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
    Standby waiting = standby;
    if (waiting != null) {
      return waiting.routes().refusal(slot, intent, client);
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
    // The standby ends after the member has been set, so in this order one of them is found.
    Standby waiting = standby;
    Member current = member;
    if (current != null) {
      return StatusReport.of(current);
    }
    return waiting == null ? ClusterStatus.NONE : StatusReport.of(id(), waiting);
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
    Standby waiting = standby; // This comes first for the same reason as in status().
    Member current = member;
    if (current != null) {
      return new View(current.node().id(), current.topology());
    }
    String id = id();
    if (waiting != null) {
      return new View(id, waiting.routes().topology());
    }
    return new View(id, Topology.found("", id, run(hostOf(host.clients().channelOf(call)))));
  }

  /** Empty unless this node is in a cluster. */
  public Optional<Invitation> invite() {
    Optional<String> secret = Optional.ofNullable(file.membership()).map(Membership::secret);
    return member()
        .flatMap(current -> secret.map(text -> new Invitation(text, current.topology(), isOpen())));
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
    Run run = run(hostOf(client));
    Topology alone = Topology.found(RandomIds.next(), id(), run);
    enrol(new Membership(RandomIds.next(), hostOf(client), alone), run);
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
    refuseIf(
        invitation.isOpen() && !isOpen(),
        "This node has a password, and the cluster has none. Its nodes share their users, so set the password there first");
    // A replica's libraries of functions are replaced by its primary's.
    copies.setMayBeOnlyCopy(beside != null && host.data().hasFunctions());
    try (BusClient bus = newBus(invitation.secret(), invitation.topology());
        var controller =
            new ControllerClient(bus, invitation.topology(), run, host.environment())) {
      Topology joined = controller.change(new Change.Join(id(), run, beside));
      enrol(new Membership(invitation.secret(), hostOf(client), joined), run);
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

  /**
   * Starts the next generation of this node's cluster, with these other nodes. See {@link
   * Recovery}.
   */
  public void recover(Set<String> others) throws IOException {
    Member current = requireMember();
    refuseIf(
        current.isInTouch(),
        "This node is in touch with a controller, so there is nothing to recover");
    Set<String> survivors =
        Stream.concat(Stream.of(id()), others.stream()).collect(Collectors.toSet());
    enterGeneration(
        Recovery.of(
            current.node().controller().topology(),
            id(),
            survivors,
            host.environment().clock().millis()));
  }

  private void enterGeneration(Topology topology) throws IOException {
    Membership old = file.membership();
    if (old == null || topology.generation() <= old.topology().generation()) {
      return;
    }
    LOG.warn(
        "The cluster has been recovered from the loss of its voters, so this node drops its old vote");
    // It may have acknowledged writes in the old generation that the survivors never saw.
    if (!topology.isInSync(topology.node(id()))) {
      copies.setMayBeOnlyCopy(true);
    }
    Run run = requireMember().node().run();
    var next = new Membership(old.secret(), old.host(), topology);
    standBy(next, run);
    stopMember();
    Path oldFolder = raftFolder(old.topology());
    enrol(next, run);
    PathUtils.deleteDirectory(oldFolder);
  }

  private boolean isOpen() {
    NodeSetup own = host.setup();
    return Objects.equals(
        own.usersAndSettings().get(NodeSetup.DEFAULT_USER),
        own.defaults().get(NodeSetup.DEFAULT_USER));
  }

  private void endStandby() {
    Optional.ofNullable(standby).ifPresent(Standby::close);
    standby = null;
  }

  private void standBy(Membership membership, Run run) {
    standby =
        new Standby(
            host,
            id(),
            run,
            newBus(membership.secret(), membership.topology()),
            membership.topology());
  }

  private void checkIsFree() {
    refuseIf(!started.join(), "This node has failed to start");
    refuseIf(member != null, "This node already belongs to a cluster");
    refuseIf(
        host.data().hasKeys(),
        "This node is not empty. To keep its keys, start it with a new dir, and bring them in later with 'roost cluster import'");
  }

  private void enrol(Membership membership, Run run) throws IOException {
    Raft.createFolder(disk, raftFolder(membership.topology()), membership.topology());
    save(file.with(membership));
    becomeMember(membership, run);
    Member joined = requireMember();
    joined
        .node()
        .await(
            joined.node().timing().patience(),
            () -> joined.isInTouch() && setup.hasSetupOf(joined.topology()));
  }

  private void becomeMember(Membership membership, Run run) throws IOException {
    BusClient bus = newBus(membership.secret(), membership.topology());
    var controller = new ControllerClient(bus, membership.topology(), run, host.environment());
    String id = id();
    var joined =
        new Member(
            new NodeContext(id, host, bus, controller, pauses),
            raftFolder(membership.topology()),
            copies,
            requireNonNull(marker),
            setup,
            new Member.Listener() {
              @Override
              public void remember(Topology topology) throws IOException {
                save(file.with(new Membership(membership.secret(), membership.host(), topology)));
              }

              @Override
              public void recovered(Topology topology) {
                react(id, () -> enterGeneration(topology));
              }

              @Override
              public void removed() {
                react(
                    id,
                    () -> {
                      LOG.info("This node has been removed from its cluster, and starts afresh");
                      leave(/* dropsData= */ true);
                    });
              }
            });
    member = joined;
    endStandby();
    port.serve(credentials(membership.secret(), membership.topology()), joined.handlers());
    bus.answerOwnCalls(joined.handlers());
    joined.start();
  }

  /** Acts on news for the node with this id, unless this has become another node by then. */
  private void react(String id, IORunnable action) {
    administration.execute(
        () -> {
          try {
            if (id.equals(id())) {
              action.run();
            }
          } catch (IOException e) {
            LOG.error("Cannot follow the cluster: {}", e.getMessage());
          }
        });
  }

  private void leave(boolean dropsData) throws IOException {
    Optional<Path> raftFolder =
        Optional.ofNullable(file.membership())
            .map(old -> raftFolder(old.topology()))
            .filter(disk::exists);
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
    setup.forget();
    save(file.afresh());
    host.role().assign(null);
    if (dropsData) {
      copies.saveIfOnlyCopy();
      host.data().clear();
    }
    if (raftFolder.isPresent()) {
      PathUtils.deleteDirectory(raftFolder.get());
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

  private Path raftFolder(Topology topology) {
    return folder.resolve(
        "raft-" + id() + (topology.generation() == 0 ? "" : "-" + topology.generation()));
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
