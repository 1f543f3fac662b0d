package io.roostkv.server.metrics;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.config.Settings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.Problem;
import io.roostkv.server.stats.Verdict;
import io.roostkv.server.storage.Persistence;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The one place where the server judges its health. It goes by present state, and takes no shard's
 * lock, so any thread may ask at any time.
 */
public final class Health {
  private static final Duration UNRESPONSIVE_AFTER = Duration.ofSeconds(2);
  private static final long HEALED_FOR_MILLIS = 60_000;
  private static final int MAX_LAG_SECONDS = 10;
  private static final long MAX_LAG_BYTES = 128_000_000;

  /**
   * What only the running server knows.
   *
   * @param ping gives every serving thread a task, and its result tells whether all have run it
   */
  public record Lifecycle(
      BooleanSupplier hasStarted, BooleanSupplier isShuttingDown, Supplier<BooleanSupplier> ping) {}

  private final Execution execution;
  private final Persistence persistence;
  private final Replication replication;
  private final @Nullable ClusterNode node;
  private final Lifecycle lifecycle;
  private final KeyspaceObserver keyspace;
  private final ServerState state;
  private final MemoryWatch memory;

  @GuardedBy("this")
  private BooleanSupplier isPingAnswered = () -> true;

  @GuardedBy("this")
  private long pingNanos;

  public Health(
      Execution execution,
      Persistence persistence,
      Replication replication,
      @Nullable ClusterNode node,
      Lifecycle lifecycle) {
    this.execution = execution;
    this.persistence = persistence;
    this.replication = replication;
    this.node = node;
    this.lifecycle = lifecycle;
    keyspace = execution.keyspace().observer();
    state = execution.keyspace().state();
    memory = new MemoryWatch(execution);
  }

  /** Notes what happens between two verdicts. Call it about every second. */
  public void update() {
    memory.update();
    isUnresponsive();
  }

  public Verdict verdict() {
    var findings = new Findings();
    judgeService(findings);
    judgeStorage(findings);
    judgeMemory(findings);
    judgeHashing(findings);
    if (lifecycle.hasStarted.getAsBoolean()) {
      ClusterStatus cluster = node == null ? null : node.status();
      judgeReplication(cluster, findings);
      if (cluster != null) {
        ClusterHealth.judge(cluster, execution.keyspace().clock().millis(), findings);
      }
    }
    return new Verdict(findings.byProblem, allClear());
  }

  private void judgeService(Findings findings) {
    findings.add(
        Problem.UNRESPONSIVE,
        isUnresponsive(),
        "Stuck: a thread that serves clients has not answered for two seconds. A slow command or script may be holding it.");
    findings.add(
        Problem.LOADING,
        !lifecycle.hasStarted.getAsBoolean(),
        "Loading: commands are refused until the data is in memory.");
    findings.add(
        Problem.SHUTTING_DOWN,
        lifecycle.isShuttingDown.getAsBoolean(),
        "Shutting down: writes are refused.");
    findings.add(
        Problem.BUSY_SCRIPT,
        state.is(Condition.BUSY),
        "Busy: a script has run for too long, and other commands are refused. SCRIPT KILL or FUNCTION KILL ends it.");
    findings.add(
        Problem.PAUSED,
        state.is(Condition.PAUSED),
        "Paused: commands wait for CLIENT PAUSE or FAILOVER to end.");
    findings.add(
        Problem.TOO_MANY_CLIENTS,
        execution.clients().count() >= execution.config().get(Settings.MAXCLIENTS),
        "Too many clients: new connections are refused. Raise maxclients, or close some.");
  }

  private void judgeStorage(Findings findings) {
    String file = persistence.isAofFailing() ? "the AOF" : "a snapshot";
    if (execution.guards().writeGate().diskRefusal() != null) {
      findings.add(
          Problem.DISK_STOPS_WRITES,
          true,
          "Writes get MISCONF: " + file + " cannot be written. The server's log has the cause.");
    } else {
      findings.add(
          Problem.PERSISTENCE_FAILING,
          persistence.isSnapshotFailing() || persistence.isAofFailing(),
          "Not saved: "
              + file
              + " could not be written, so a restart may lose data. The server's log has the cause.");
    }
  }

  private void judgeMemory(Findings findings) {
    if (memory.isRefusing()) {
      findings.add(Problem.OUT_OF_MEMORY, true, "Out of memory: writes get OOM. " + memoryCure());
    } else {
      findings.add(
          Problem.MEMORY_NEAR_LIMIT,
          memory.isNearLimit(),
          "Nearly full: memory is over 90% of the limit at which writes are refused. "
              + memoryCure());
    }
  }

  private String memoryCure() {
    EvictionPolicy policy = execution.keyspace().queues().policy();
    if (execution.guards().evictor().isHeapFull()) {
      return "Large values have filled the Java heap, so raise -Xmx.";
    } else if (policy.isVolatileOnly()) {
      return policy.label()
          + " evicts only keys that have an expiry. Give keys one, or raise maxmemory.";
    }
    return policy.evicts()
        ? "Raise maxmemory."
        : "Raise maxmemory, delete keys, or choose a maxmemory-policy that evicts.";
  }

  private void judgeHashing(Findings findings) {
    long flooded = keyspace.floodedTables();
    findings.add(
        Problem.FLOODED,
        flooded > 0,
        "Flooded: colliding keys make lookups slow in "
            + (flooded == 1 ? "one table. " : flooded + " tables. ")
            + (keyspace.guard().isEnabled()
                ? "The guard is at work."
                : "CONFIG SET flood-guard yes will heal that."));
    findings.add(
        Problem.LOPSIDED,
        keyspace.isRoutingLopsided(),
        "Lopsided: one shard holds over twice its share of the keys. They can be aimed under route-hash "
            + execution.config().text(Settings.ROUTE_HASH)
            + ", and the guard cannot move them. Restart with --route-hash siphash and no seed.");
  }

  private void judgeReplication(@Nullable ClusterStatus cluster, Findings findings) {
    String cause = " INFO replication has the cause.";
    if (!replication.isReady() || state.is(Condition.STALE)) {
      findings.add(
          Problem.REPLICA_WITHOUT_DATA,
          true,
          "No data to serve: this replica lacks its primary's data." + cause);
    } else {
      findings.add(
          Problem.REPLICA_LINK_DOWN,
          replication.isReplica() && !replication.isLinkUp(),
          "Link down: this replica does not follow its primary, so its data may be stale." + cause);
    }
    findings.add(
        Problem.TOO_FEW_REPLICAS,
        !replication.isReplica()
            && (cluster == null || cluster.inTouch()) // Without a lease they get CLUSTERDOWN.
            && execution.guards().writeGate().refusesFor(WriteGate.Reason.TOO_FEW_REPLICAS),
        cluster == null
            ? "Writes get NOREPLICAS: fewer replicas follow than min-replicas-to-write asks for."
            : "Writes get NOREPLICAS: too few replicas are in sync. Under cluster-min-copies 2, a shard with two or more replicas needs one, and min-replicas-to-write may ask for more.");
    findings.add(
        Problem.REPLICA_LAGGING,
        replication.lagSeconds() > MAX_LAG_SECONDS || replication.lagBytes() > MAX_LAG_BYTES,
        "Lagging: a replica is over 10 seconds or 128 MB behind.");
  }

  private String allClear() {
    long nowMillis = execution.keyspace().clock().millis();
    return keyspace.guard().recent().stream()
            .anyMatch(flood -> nowMillis - flood.timeMillis() < HEALED_FOR_MILLIS)
        ? "Healed: the guard has answered a flood in the last minute, and no table is flooded now."
        : Verdict.HEALTHY.allClear();
  }

  /** This never waits, because a serving thread may be the one that asks. */
  @CanIgnoreReturnValue
  private synchronized boolean isUnresponsive() {
    if (isPingAnswered.getAsBoolean()) {
      isPingAnswered = lifecycle.ping.get();
      pingNanos = System.nanoTime();
    }
    return System.nanoTime() - pingNanos > UNRESPONSIVE_AFTER.toNanos();
  }
}
