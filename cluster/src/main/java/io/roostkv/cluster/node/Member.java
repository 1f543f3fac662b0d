package io.roostkv.cluster.node;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.cluster.bus.BusServer;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.control.Controller;
import io.roostkv.cluster.control.Heartbeat;
import io.roostkv.cluster.migration.MigrationReport;
import io.roostkv.cluster.primary.HandOver;
import io.roostkv.cluster.primary.LinkTickets;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.raft.Raft;
import io.roostkv.cluster.routing.Endpoints;
import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.routing.Routes;
import io.roostkv.cluster.setup.SharedSetup;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.RateLimitedLogger;
import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A node while it is in a cluster. One thread applies each topology to the server: it changes the
 * role, the routes and the migration, in that order.
 */
public final class Member {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Member.class);
  private static final int TICKS_PER_ROUND = 3;

  private static final long NO_EPOCH = 0;

  /** Tells the node around a member of the events that it must record. */
  interface Listener {
    /** The cluster has started a later generation. This method must not block. */
    void recovered(Topology topology);

    void remember(Topology topology) throws IOException;

    /** The cluster has removed this node. This method must not block. */
    void removed();
  }

  private final NodeContext node;
  private final CompletenessMarker marker;
  private final SharedSetup setup;
  private final Listener listener;
  private final DataGuard guard;
  private final Endpoints endpoints;
  private final Raft raft;
  private final Controller controller;
  private final Broadcaster broadcaster;
  private final GracefulExit exit;
  private final ScheduledExecutorService agent =
      Executors.newSingleThreadScheduledExecutor(
          task -> BackgroundThreads.daemon("roost-cluster", task));

  private volatile Routes routes;
  private volatile @Nullable PrimaryRole primary;
  private volatile long epoch = NO_EPOCH;
  private volatile boolean isWithdrawing;

  // Only the agent uses these.
  private long appliedVersion;
  private boolean hadLease;

  Member(
      NodeContext node,
      Path raftFolder,
      SafetyCopies copies,
      CompletenessMarker marker,
      SharedSetup setup,
      Listener listener)
      throws IOException {
    this.node = node;
    this.marker = marker;
    this.setup = setup;
    this.listener = listener;
    guard = new DataGuard(node, copies);
    endpoints = new Endpoints(node.host().config());
    routes = refusing(node.controller().topology());
    Environment environment = node.host().environment();
    raft =
        new Raft(
            node.id(),
            environment,
            raftFolder,
            node.bus(),
            node.controller()::topology,
            node.timing());
    controller =
        new Controller(raft, node.controller()::topology, setup::known, node.timing(), environment);
    broadcaster = new Broadcaster(node);
    exit = new GracefulExit(this, node, raft);
    controller.start();
  }

  /** Starts to ask for leases, and to play the role that comes with them. */
  void start() {
    setup.attach(node);
    node.controller().watch(newer -> agent.execute(this::tick));
    node.controller()
        .start(this::heartbeat, () -> node.host().config().get(ClusterSettings.NODE_TIMEOUT));
    long tickNanos = node.ticker().sleepNanos(node.timing().round()) / TICKS_PER_ROUND;
    Future<?> unused = agent.scheduleWithFixedDelay(this::tick, 0, tickNanos, TimeUnit.NANOSECONDS);
  }

  GracefulExit exit() {
    return exit;
  }

  Map<Operation, BusServer.Handler> handlers() {
    var handlers = new EnumMap<>(raft.handlers());
    handlers.putAll(controller.handlers());
    handlers.put(Operation.PUBLISH, broadcaster::receive);
    handlers.put(Operation.PUSH_SETUP, setup::receive);
    handlers.put(
        Operation.TAKE_OVER,
        nothing -> {
          RefusedException.refuseIf(exit.isStopping(), "it is stopping too");
          takeOver(/* force= */ false);
          return new byte[0];
        });
    handlers.put(
        Operation.LINK,
        bytes ->
            Json.encode(
                awaitPrimary().tickets.issue(Json.decode(bytes, LinkTickets.Application.class))));
    handlers.put(Operation.IMPORT, bytes -> awaitPrimary().migrations.receive(bytes));
    handlers.put(
        Operation.HAND_OVER,
        successor -> {
          PrimaryRole role = awaitPrimary();
          HandOver.run(role.tenure, role.replicas, new String(successor, UTF_8));
          return new byte[0];
        });
    return handlers;
  }

  public NodeContext node() {
    return node;
  }

  public Routes routes() {
    return routes;
  }

  /** The topology that commands are routed by. */
  public Topology topology() {
    return routes.topology();
  }

  /** Whether this node has a lease, and has taken up the role that the topology gives it. */
  public boolean isInTouch() {
    return epoch != NO_EPOCH && node.controller().lease().isValid();
  }

  /** See {@link DataGuard#foreignKeys}. */
  public ForeignKeys foreignKeys() {
    return guard.foreignKeys();
  }

  /** See {@link DataGuard#setAside}. */
  public Path setAside() throws IOException {
    Topology topology = topology();
    PrimaryRole role = primary;
    RefusedException.refuseIf(!isInTouch(), "This node is not in touch with its cluster");
    RefusedException.refuseIf(
        role == null && topology.isUp(topology.groupOf(node.id())),
        "This node takes its data from its primary: ask that one");
    return guard.setAside(role == null ? null : role.tenure);
  }

  /** Whether this is a replica, and a primary is known to be serving its group's data. */
  boolean hasServingPrimary() {
    Topology topology = topology();
    return isInTouch()
        && !topology.isPrimary(node.id())
        && topology.isUp(topology.groupOf(node.id()));
  }

  public MigrationReport migrationReport() {
    return Optional.ofNullable(primary)
        .map(role -> role.migrations.report())
        .orElse(MigrationReport.NONE);
  }

  /** See {@link LinkTickets#redeem}. */
  public Optional<String> redeem(byte[] ticket, long sessionId) {
    return Optional.ofNullable(primary).flatMap(role -> role.tickets.redeem(ticket, sessionId));
  }

  /** Asks for a change, and waits a while for it to take effect here. */
  public void change(Change change) throws IOException {
    long version = node.controller().change(change).version();
    node.await(node.timing().lease(), () -> topology().version() >= version);
  }

  /** Makes this node a replica in the group of the node {@code beside}. */
  public void follow(String beside) throws IOException {
    var change = new Change.Reassign(node.id(), beside);
    Topology topology = topology();
    ForeignKeys foreign = foreignKeys();
    RefusedException.refuseIf(!foreign.isEmpty(), foreign.explain(topology.node(node.id())));
    try {
      isWithdrawing = change.mustWithdrawFirst(topology);
      node.await(node.timing().patience(), () -> !change.mustWithdrawFirst(topology()));
      change(change);
    } finally {
      isWithdrawing = false;
    }
  }

  /**
   * Makes this node its group's primary: by a handover if the primary is serving, and else only by
   * {@code force}.
   */
  public void takeOver(boolean force) throws IOException {
    Topology topology = node.controller().topology();
    Group group = topology.groupOf(node.id());
    if (!topology.isUp(group)) {
      RefusedException.refuseIf(
          !force,
          "The primary is down. FORCE promotes this node, and may lose acknowledged writes");
      guard.checkMayBeForced(topology);
      change(new Change.ForcePromotion(node.id(), node.host().environment().clock().millis()));
      return;
    }
    RefusedException.refuseIf(
        topology.isPrimary(node.id()), "You should send CLUSTER FAILOVER to a replica");
    // The old primary may redirect clients before this node serves them, so they wait here.
    Pauses.Pause pause = node.pauses().start(group.slots());
    try (pause) {
      node.bus()
          .call(
              topology.primaryOf(group),
              Operation.HAND_OVER,
              node.id().getBytes(UTF_8),
              node.timing().patience());
      RefusedException.refuseIf(
          !node.await(node.timing().lease(), () -> topology().isPrimary(node.id())),
          "Another node has taken over");
    }
  }

  void broadcast(byte[] channel, byte[] message, long dependency) {
    broadcaster.broadcast(channel, message, dependency);
  }

  /** Gives up the role and the vote. Commands are refused from then on. */
  void close() throws IOException {
    agent.execute(() -> leaveRole(topology()));
    BackgroundThreads.finish(agent);
    setup.attach(null);
    node.controller().close();
    controller.close();
    broadcaster.close();
    node.bus().close();
    raft.close();
  }

  private Heartbeat heartbeat(long knownVersion) {
    StreamPosition position = node.role().position();
    // After a change of group, the offset is in the old group's stream until the role has changed.
    Function<Topology, Optional<String>> group =
        topology -> topology.findNode(node.id()).map(Node::group);
    boolean follows =
        group.apply(topology()).equals(group.apply(node.controller().topology()))
            && (primary != null || node.role().hasSynchronised());
    return new Heartbeat(
        node.id(),
        node.run(),
        marker.completeUpTo(),
        marker.truncatedAt(),
        follows ? position.offset() : -1,
        position,
        !guard.foreignKeys().isEmpty(),
        exit.isStopping() || isWithdrawing,
        knownVersion);
  }

  /**
   * Returns the primary's role, after waiting briefly for it: the calling node may have heard of a
   * promotion before this one has.
   */
  private PrimaryRole awaitPrimary() {
    node.await(
        node.timing().round(),
        () -> primary != null && topology().version() == node.controller().topology().version());
    return Optional.ofNullable(primary)
        .orElseThrow(() -> new RefusedException("it is not serving as a primary"));
  }

  private void tick() {
    try {
      Topology latest = node.controller().topology();
      if (latest.version() > appliedVersion) {
        apply(latest);
        appliedVersion = latest.version();
      }
      PrimaryRole role = primary;
      boolean hasLease = role != null && role.tenure.hasLease();
      if (role != null && !hasLease) {
        node.pauses().refuseWaiting(); // At each tick, since a pause may start later.
      }
      if (role != null && hadLease && !hasLease) {
        LOG.warn(
            "This node has lost its lease, and serves no slot until it reaches the controller again");
        node.clients().comeToRest();
        dropUnconfirmed();
        redirectWaitingClients();
      }
      hadLease = hasLease;
      Optional.ofNullable(role).ifPresent(PrimaryRole::review);
      setup.review(role == null ? null : role.tenure);
      if (isInTouch() && latest.findNode(node.id()).isPresent()) {
        guard.review(latest);
        reviewLink(latest);
      }
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      LOG.error("Cannot apply the cluster's topology", e);
    }
  }

  /**
   * A link can die without either end being told. If the primary has dropped this replica and has
   * writes for it, the replica need not wait for {@code repl-timeout} to know that.
   */
  private void reviewLink(Topology topology) {
    Group group = topology.groupOf(node.id());
    if (!group.inSync().contains(node.id())
        && node.controller().offsets().getOrDefault(group.primary(), 0L)
            > node.role().position().offset()) {
      node.role().reconnectIfSilent(node.timing().lease());
    }
  }

  private void apply(Topology topology) throws IOException {
    Node self = topology.findNode(node.id()).orElse(null);
    if (self == null) {
      listener.removed();
      return;
    }
    Topology before = topology();
    if (topology.generation() != before.generation()) {
      leaveRole(before);
      listener.recovered(topology);
      return;
    }
    guard.follow(before, topology);
    Group group = topology.groupOf(node.id());
    if (self.run().incarnation() != node.run().incarnation()) {
      routes = refusing(topology); // The controller has yet to hear of this start.
    } else if (group.epoch() == epoch) {
      route(topology);
    } else {
      marker.arm();
      changeRole(topology, group);
    }
    TopologyLog.describe(before, topology, node.id());
    try {
      listener.remember(topology);
    } catch (IOException e) {
      // The node can go on, since it needs the saved topology only to find others after a restart.
      LOG.warn("Cannot save the topology: {}", e.getMessage());
    }
  }

  private void changeRole(Topology topology, Group group) throws IOException {
    // A new primary is about to serve its slots, so their commands wait instead of failing.
    Pauses.Pause pause =
        node.pauses().start(topology.isPrimary(node.id()) ? group.slots() : SlotSet.NONE);
    try (pause) {
      leaveRole(topology);
      if (!topology.isPrimary(node.id())) {
        redirectWaitingClients();
        node.role()
            .assign(new TicketedPrimary(node, topology.primaryOf(group), group.epoch(), guard));
      } else if (group.inSync().contains(node.id())) {
        guard.beforeServing(group);
        node.clients().comeToRest();
        primary = new PrimaryRole(node, topology, guard.inventory(), marker, this::dropUnconfirmed);
      }
      epoch = group.epoch();
      route(topology);
    }
  }

  private void leaveRole(Topology topology) {
    routes = refusing(topology);
    PrimaryRole role = primary;
    primary = null;
    hadLease = false;
    if (role != null) {
      role.end();
    }
  }

  private void route(Topology topology) {
    PrimaryRole role = primary;
    routes =
        new Routes(
            topology,
            node.id(),
            endpoints,
            role == null ? () -> false : role.tenure::hasLease,
            node.role()::hasSynchronised);
    redirectWaitingClients();
    if (role != null) {
      role.update(topology);
    }
  }

  private Routes refusing(Topology topology) {
    return Routes.servingNothing(topology, node.id(), endpoints);
  }

  private void redirectWaitingClients() {
    node.clients().redirect(routes::refusal, routes.slots()::contains);
  }

  private void dropUnconfirmed() {
    node.clients().dropUnconfirmed();
    broadcaster.dropUnconfirmed();
  }
}
