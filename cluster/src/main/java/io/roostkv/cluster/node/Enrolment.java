package io.roostkv.cluster.node;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.BusServer;
import io.roostkv.cluster.control.ControllerClient;
import io.roostkv.cluster.node.NodeFile.Membership;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.raft.Raft;
import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.routing.Routes;
import io.roostkv.cluster.setup.SharedSetup;
import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Quorum;
import io.roostkv.cluster.topology.Recovery;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.NodeSetup;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.RandomIds;
import io.roostkv.server.session.ClientChannel;
import java.io.IOException;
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
 * Takes a node into a cluster and out of it: at its start, by a command, or on news from the
 * cluster. Once the node has started, only the {@linkplain #administration administration's} thread
 * makes such changes.
 */
public final class Enrolment {
  private static final Logger LOG = LoggerFactory.getLogger(Enrolment.class);

  private final ClusterHost host;
  private final Disk disk;
  private final Identity identity;
  private final Pauses pauses;
  private final SafetyCopies copies;
  private final SharedSetup setup;
  private final BusServer port;
  private final CompletableFuture<Boolean> started = new CompletableFuture<>();
  private final ExecutorService administration =
      Executors.newSingleThreadExecutor(
          task -> BackgroundThreads.daemon("roost-cluster-admin", task));
  private volatile @Nullable Standby standby;
  private volatile @Nullable Member member;
  private volatile @Nullable CompletenessMarker marker;

  /** Opens the port for other nodes. */
  Enrolment(ClusterHost host, Identity identity, Pauses pauses) {
    this.host = host;
    this.identity = identity;
    this.pauses = pauses;
    disk = host.environment().disk();
    copies = new SafetyCopies(host, identity.folder());
    setup = new SharedSetup(host, identity.folder());
    port = new BusServer(host.config(), host.linkTls(), host.environment().ticker());
    // The server answers a moment before it starts this node, and commands must not fail meanwhile.
    administration.execute(started::join);
  }

  void prepare() throws IOException {
    setup.prepare();
    Membership membership = identity.membership();
    if (membership != null) {
      standBy(membership, identity.run(membership.host()));
      Topology saved = membership.topology();
      Address primary = saved.primaryOf(saved.groupOf(identity.id())).address();
      host.role()
          .standBy(
              saved.isPrimary(identity.id())
                  ? null
                  : new HostPort(primary.host(), primary.clientPort(true)));
    }
  }

  void start() throws IOException {
    marker = new CompletenessMarker(host, identity.folder(), identity.incarnation(), copies);
    Membership membership = identity.membership();
    if (membership == null) {
      LOG.info("This node is in no cluster yet. 'roost cluster create' makes one");
    } else {
      becomeMember(membership, identity.run(membership.host()));
    }
    started.complete(true);
  }

  void close() {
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

  @Nullable Member member() {
    return member;
  }

  @Nullable Standby standby() {
    return standby;
  }

  Member requireMember() {
    return Optional.ofNullable(member)
        .orElseThrow(() -> new RefusedException("This node is in no cluster"));
  }

  /** Empty unless this node is in a cluster. */
  public Optional<Invitation> invite() {
    Optional<String> secret = Optional.ofNullable(identity.membership()).map(Membership::secret);
    return Optional.ofNullable(member)
        .flatMap(current -> secret.map(text -> new Invitation(text, current.topology(), isOpen())));
  }

  /** The thread for founding, joining and changing a cluster, which may wait for other nodes. */
  public Executor administration() {
    return administration;
  }

  /** Makes this node a cluster of one. */
  public void found(ClientChannel client) throws IOException {
    checkIsFree();
    Run run = identity.run(hostOf(client));
    Topology alone = Topology.found(RandomIds.next(), identity.id(), run);
    enrol(new Membership(RandomIds.next(), hostOf(client), alone), run);
  }

  /**
   * Joins a cluster, as a replica in the group of the node {@code beside}, or as a new primary if
   * that is null.
   */
  public void join(Invitation invitation, @Nullable String beside, ClientChannel client)
      throws IOException {
    checkIsFree();
    Run run = identity.run(hostOf(client));
    refuseIf(
        invitation.topology().nodes().get(0).address().hasTls() != run.address().hasTls(),
        "Either all nodes of a cluster have a tls-port, or none");
    refuseIf(
        invitation.isOpen() && !isOpen(),
        "This node has a password, and the cluster has none. Its nodes share their users, so set the password there first");
    // A replica's libraries of functions are replaced by its primary's.
    copies.setMayBeOnlyCopy(beside != null && host.data().hasFunctions());
    try (BusClient bus = identity.newBus(invitation.secret(), invitation.topology());
        var controller =
            new ControllerClient(bus, invitation.topology(), run, host.environment())) {
      Topology joined = controller.change(new Change.Join(identity.id(), run, beside));
      enrol(new Membership(invitation.secret(), hostOf(client), joined), run);
    }
  }

  /** Forgets the cluster without telling it, and becomes a new node. */
  public void reset() throws IOException {
    Member current = member;
    boolean isPrimary = current == null || current.topology().isPrimary(identity.id());
    refuseIf(
        isPrimary && host.data().hasKeys(),
        "CLUSTER RESET can't be called with master nodes containing keys");
    if (current != null && current.isInTouch() && current.topology().nodes().size() > 1) {
      refuseIf(
          isPrimary && !current.routes().slots().isEmpty(),
          "This node's slots would be down. 'roost cluster remove' moves them first");
      refuseIf(
          !Quorum.survivesLossOf(current.topology(), current.topology().node(identity.id())),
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
        Stream.concat(Stream.of(identity.id()), others.stream()).collect(Collectors.toSet());
    enterGeneration(
        Recovery.of(
            current.node().controller().topology(),
            identity.id(),
            survivors,
            host.environment().clock().millis()));
  }

  private void enterGeneration(Topology topology) throws IOException {
    Membership old = identity.membership();
    if (old == null || topology.generation() <= old.topology().generation()) {
      return;
    }
    LOG.warn(
        "The cluster has been recovered from the loss of its voters, so this node drops its old vote");
    // It may have acknowledged writes in the old generation that the survivors never saw.
    if (!topology.isInSync(topology.node(identity.id()))) {
      copies.setMayBeOnlyCopy(true);
    }
    Run run = requireMember().node().run();
    var next = new Membership(old.secret(), old.host(), topology);
    standBy(next, run);
    stopMember();
    Path oldFolder = identity.raftFolder(old.topology());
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
            identity.id(),
            run,
            identity.newBus(membership.secret(), membership.topology()),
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
    Raft.createFolder(disk, identity.raftFolder(membership.topology()), membership.topology());
    identity.save(membership);
    becomeMember(membership, run);
    Member joined = requireMember();
    joined
        .node()
        .await(
            joined.node().timing().patience(),
            () -> joined.isInTouch() && setup.hasSetupOf(joined.topology()));
  }

  private void becomeMember(Membership membership, Run run) throws IOException {
    BusClient bus = identity.newBus(membership.secret(), membership.topology());
    var controller = new ControllerClient(bus, membership.topology(), run, host.environment());
    String id = identity.id();
    var joined =
        new Member(
            new NodeContext(id, host, bus, controller, pauses),
            identity.raftFolder(membership.topology()),
            copies,
            requireNonNull(marker),
            setup,
            new Member.Listener() {
              @Override
              public void remember(Topology topology) throws IOException {
                identity.save(new Membership(membership.secret(), membership.host(), topology));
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
    port.serve(identity.credentials(membership.secret(), membership.topology()), joined.handlers());
    bus.answerOwnCalls(joined.handlers());
    joined.start();
  }

  /** Acts on news for the node with this id, unless this has become another node by then. */
  private void react(String id, IORunnable action) {
    administration.execute(
        () -> {
          try {
            if (id.equals(identity.id())) {
              action.run();
            }
          } catch (IOException e) {
            LOG.error("Cannot follow the cluster: {}", e.getMessage());
          }
        });
  }

  private void leave(boolean dropsData) throws IOException {
    Optional<Path> raftFolder =
        Optional.ofNullable(identity.membership())
            .map(old -> identity.raftFolder(old.topology()))
            .filter(disk::exists);
    // The cluster may have removed this node while it was down or cut off, even though it held the
    // last copy of its slots.
    if (dropsData
        && host.data().hasKeys()
        && Optional.ofNullable(member).filter(Member::hasServingPrimary).isEmpty()) {
      copies.setMayBeOnlyCopy(true);
    }
    stopMember();
    host.clients().redirect((slot, intent, client) -> Routes.UNASSIGNED, slot -> false);
    // The membership goes before the data. Otherwise a crash in between would leave an empty node
    // that the cluster takes to be in sync.
    setup.forget();
    identity.startAfresh();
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

  static String hostOf(ClientChannel client) {
    return client.localAddress().getAddress().getHostAddress();
  }
}
