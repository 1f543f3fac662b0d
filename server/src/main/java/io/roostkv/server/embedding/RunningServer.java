package io.roostkv.server.embedding;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.ServerParts;
import io.roostkv.server.acl.Users;
import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.blocking.Waiter;
import io.roostkv.server.command.BusyScripts;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.spi.ServerControl;
import io.roostkv.server.state.Condition;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/** One run of an embedded server, from a start to a stop, and what a test can do to it. */
final class RunningServer {
  /** How long a script that has written may go on, before a reset or a stop ends it. */
  private static final Duration SCRIPT_GRACE = Duration.ofSeconds(1);

  private static final int MAX_TIMEOUT_ROUNDS = 16;
  private static final Duration SETTLE_TIMEOUT = Duration.ofSeconds(30);

  final ServerInstance instance;
  final ServerParts parts;
  private final Execution execution;
  private final Runnable restoreSettings;
  private final Runnable restoreUsers;
  private final boolean startedWithAof;
  private boolean hasTurnedClientsAway;

  RunningServer(ServerInstance instance) {
    this.instance = instance;
    parts = instance.parts();
    execution = parts.execution();
    restoreSettings = execution.config().checkpoint();
    restoreUsers = users().checkpoint();
    startedWithAof = hasAof();
  }

  ServerControl.Position position() {
    if (instance.isOpen()) {
      execution.audience().journal().flush();
    }
    Replication replication = parts.replication();
    return new ServerControl.Position(
        instance.isOpen(),
        replication.primary().stream().mapToInt(HostPort::port).findFirst(),
        replication.isLinkUp(),
        replication.position().offset());
  }

  /** Runs {@code jump}, which moves the clocks, and then does at once what has become due. */
  void advance(Runnable jump) {
    // The sweep notes which clients have been active until now, so their last replies must be done.
    settle();
    sweepClients();
    jump.run();
    try (var maintenance =
        new Maintenance(
            execution.keyspace(),
            execution.guards().evictor(),
            new PropagationBuffer(execution.audience().journal()))) {
      maintenance.expireAllDue();
    }
    sweepClients();
    settle();
  }

  void reset(Baseline baseline) {
    execution.guards().pause().end();
    parts.replication().abortFailover().join();
    parts.service().delayReplies(Duration.ZERO, execution.ticker());
    BusyScripts scripts = execution.guards().busyScripts();
    scripts.stopAll(SCRIPT_GRACE);
    parts.loops().quiesce().join();
    timeOutBlockedClients();
    scripts.resume();
    scripts.forgetAbort();

    parts.setup().restore(baseline.usersAndSettings, () -> restore(baseline));
    parts.scripting().forgetScripts();

    execution.stats().reset();
    execution.stats().slowLog().clear();
    execution.stats().largeRequests().clear();
    execution.stats().largeReplies().clear();
    execution.stats().hotKeys().stop();
    execution.stats().hotKeys().reset();
    execution.stats().latency().events().keySet().forEach(execution.stats().latency()::reset);
    execution.keyspace().curve().resetCounts();
    execution.guards().access().log().clear();
    settle();
  }

  private void restore(Baseline baseline) {
    restoreSettings.run();
    restoreUsers.run();
    disconnect(session -> !users().exists(session.user()));
    if (!execution.keyspace().state().is(Condition.CLUSTERED)) {
      parts.replication().changeRole().join();
    }
    if (!parts.replication().isReplica()) {
      baseline.restore(parts);
    }
  }

  int dropConnections() {
    settle(); // A connection that has been accepted may still be on its way to a loop.
    int dropped = disconnect(session -> session.role() == Session.Role.CLIENT);
    settle();
    return dropped;
  }

  void delayReplies(Duration delay) {
    parts.service().delayReplies(delay, execution.ticker());
    settle();
  }

  /** Ends the service, so that clients see a server that is gone and never one that is stopping. */
  void turnClientsAway() {
    hasTurnedClientsAway = true;
    parts.loops().stopListening();
    execution.guards().busyScripts().stopAll(SCRIPT_GRACE);
    dropConnections();
    parts.shutdown().beginIrrevocably().join();
  }

  boolean hasTurnedClientsAway() {
    return hasTurnedClientsAway;
  }

  /** Whether closing leaves all the data in a file that the next start will load. */
  boolean keepsDataInFiles() {
    return parts.persistence().keepsAllAtClose() && hasAof() == startedWithAof;
  }

  private boolean hasAof() {
    return execution.config().get(StorageSettings.APPENDONLY);
  }

  /**
   * A client may have sent more commands behind the one that blocks, and those may block too. The
   * rounds are bounded, because a consumer blocks again as soon as it has timed out.
   */
  private void timeOutBlockedClients() {
    BlockedClients blocked = execution.audience().blockedClients();
    for (int round = 0; round < MAX_TIMEOUT_ROUNDS && !blocked.all().isEmpty(); round++) {
      blocked.all().forEach(Waiter::timeOut);
      settle();
    }
  }

  private int disconnect(Predicate<Session> chosen) {
    Clients clients = execution.clients();
    return (int) clients.all().stream().filter(chosen).filter(clients::kill).count();
  }

  /** Only the first loop may sweep. */
  private void sweepClients() {
    Runnable sweep =
        () -> execution.clients().sweep(TimeUnit.NANOSECONDS.toMillis(execution.ticker().nanos()));
    CompletableFuture.runAsync(sweep, parts.loops().loops().get(0)).join();
  }

  /**
   * Lets the loops run the tasks that they have been given, and then those that these have posted.
   */
  private void settle() {
    for (int round = 0; round < 2; round++) {
      parts.loops().respondWithin(SETTLE_TIMEOUT);
    }
  }

  private Users users() {
    return execution.guards().access().users();
  }
}
