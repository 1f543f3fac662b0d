package io.roostkv.server.config;

import static io.roostkv.server.config.Syntax.integer;
import static io.roostkv.server.config.Syntax.yesOrNo;

import java.util.Optional;

/** The settings of replication. */
public final class ReplicationSettings {
  static final Declarations DECLARED = new Declarations();
  // Redis raises a smaller size to this too.
  private static final long MIN_BACKLOG_BYTES = 16 << 10;
  // This lasts for a restart of ten seconds at 50,000 small writes a second.
  private static final long NODE_BACKLOG_BYTES =
      Math.min(64 << 20, MemoryBudget.OF_THIS_PROCESS.heapBytes() / 16);

  public static final Setting<Optional<HostPort>> REPLICAOF =
      DECLARED.fixed(
          "replicaof",
          new Syntax<>("HOST PORT", HostPort::parse).or("no one"),
          "no one",
          "The primary to follow. REPLICAOF changes it.");

  public static final Setting<String> MASTERAUTH =
      DECLARED.live("masterauth", Syntax.text("PASSWORD"), "", "The primary's password.");

  public static final Setting<String> MASTERUSER =
      DECLARED.live("masteruser", Syntax.text("NAME"), "", "The user for that.");

  public static final Setting<Boolean> TLS_REPLICATION =
      DECLARED.fixed("tls-replication", yesOrNo(), "no", "Reaches the primary with TLS.");
  public static final Setting<Boolean> TLS_CLUSTER =
      DECLARED.fixed("tls-cluster", yesOrNo(), "no", "Reaches the target of MIGRATE with TLS.");

  public static final Setting<Long> REPL_BACKLOG_SIZE =
      DECLARED.live(
          "repl-backlog-size",
          Syntax.bytes(
                  1, MemoryBudget.OF_THIS_PROCESS.heapBytes() / 3, "a third of the heap (-Xmx)")
              .adjusted(bytes -> Math.max(bytes, MIN_BACKLOG_BYTES)),
          config -> config.get(Settings.CLUSTER_ENABLED) ? "" + NODE_BACKLOG_BYTES : "1mb",
          "The writes kept for replicas that reconnect or restart. Default: 1mb; for a cluster's node 64mb, or a sixteenth of a small heap.");

  public static final Setting<Integer> REPL_TIMEOUT =
      DECLARED.live(
          "repl-timeout",
          integer("SECONDS", 1),
          "60",
          "How long a replication link may be silent.");

  public static final Setting<Integer> REPL_PING_REPLICA_PERIOD =
      DECLARED.live(
          "repl-ping-replica-period",
          integer("SECONDS", 1),
          "10",
          "How often an idle primary pings.");

  public static final Setting<Boolean> REPLICA_SERVE_STALE_DATA =
      DECLARED.live(
          "replica-serve-stale-data",
          yesOrNo(),
          "yes",
          "Whether a replica answers while its link is down.");

  public static final Setting<Boolean> REPLICA_READ_ONLY =
      DECLARED.live(
          "replica-read-only",
          yesOrNo(),
          "yes",
          "With no, a replica outside a cluster takes writes, and keeps them to itself until its next full sync.");
  public static final Setting<Boolean> REPLICA_ANNOUNCED =
      DECLARED.live(
          "replica-announced", yesOrNo(), "yes", "Whether Sentinel lists this replica to clients.");

  public static final Setting<Integer> REPLICA_PRIORITY =
      DECLARED.live(
          "replica-priority",
          integer("NUMBER", 0),
          "100",
          "For Sentinel: the lowest is promoted first, and 0 never.");

  public static final Setting<String> REPLICA_ANNOUNCE_IP =
      DECLARED.live(
          "replica-announce-ip",
          Syntax.text("HOST"),
          "",
          "The address that the primary lists for this replica.");

  public static final Setting<Integer> REPLICA_ANNOUNCE_PORT =
      DECLARED.live(
          "replica-announce-port",
          Syntax.port(),
          "0",
          "The port that it lists; 0 for the real one.");

  public static final Setting<Integer> MIN_REPLICAS_TO_WRITE =
      DECLARED.live(
          "min-replicas-to-write",
          integer("COUNT", 0),
          "0",
          "Refuses writes with fewer good replicas.");

  public static final Setting<Integer> MIN_REPLICAS_MAX_LAG =
      DECLARED.live(
          "min-replicas-max-lag",
          integer("SECONDS", 0),
          "10",
          "How long a good replica may be silent.");

  public static final Setting<Integer> SHUTDOWN_TIMEOUT =
      DECLARED.live(
          "shutdown-timeout",
          integer("SECONDS", 0),
          "10",
          "How long a shutdown waits for replicas to catch up.");

  private ReplicationSettings() {}
}
