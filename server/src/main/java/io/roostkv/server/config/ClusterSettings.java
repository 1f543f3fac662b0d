package io.roostkv.server.config;

import static io.roostkv.server.config.Syntax.oneOf;

/** The settings of a cluster's node. */
public final class ClusterSettings {
  /** Where a node keeps its own files, inside {@code dir}. */
  public static final String FOLDER = "cluster";

  public static final String NODE_FILE = "node.json";

  static final Declarations DECLARED = new Declarations();

  /** How far the default {@code cluster-port} is above the clients' port, as in Redis. */
  private static final int PORT_DISTANCE = 10_000;

  public static final Setting<Integer> PORT =
      DECLARED.fixed(
          "cluster-port",
          Syntax.port(),
          config -> "0",
          "The port for other nodes. Default: 0, which is the clients' port plus 10000.");
  public static final Setting<String> DURABILITY =
      DECLARED.fixed(
          "cluster-durability",
          oneOf("sync", "async"),
          "sync",
          "With sync, a reply waits until all in-sync replicas have the write. With async it does not, as in Redis.");
  public static final Setting<String> MIN_COPIES =
      DECLARED.live(
          "cluster-min-copies",
          oneOf("1", "2"),
          "2",
          "On how many nodes a shard with two or more replicas needs a write. With 1, its primary alone goes on, and syncs each write.");

  public static final Setting<Integer> NODE_TIMEOUT =
      DECLARED.live(
          "cluster-node-timeout",
          Syntax.atLeast("MILLISECONDS", 0)
              .capped(
                  millis -> Math.max(500, Math.min(millis, 600_000)),
                  "the nearest lease that a node can have"),
          "3000",
          "The lease: how long a node may be out of touch before it stops serving and is replaced.");
  public static final Setting<String> ANNOUNCE_IP =
      DECLARED.fixed(
          "cluster-announce-ip",
          host(),
          "",
          "The address or name at which nodes and clients reach this node. Default: the address at which it was added.");
  public static final Setting<String> ANNOUNCE_HOSTNAME =
      DECLARED.fixed(
          "cluster-announce-hostname",
          host(),
          "",
          "A further name for clients, such as the one in its certificate.");
  public static final Setting<String> PREFERRED_ENDPOINT_TYPE =
      DECLARED.fixed(
          "cluster-preferred-endpoint-type",
          oneOf("ip", "hostname"),
          "ip",
          "Which of those two this node sends clients to: ip or hostname.");
  public static final Setting<Integer> ANNOUNCE_PORT =
      DECLARED.fixed(
          "cluster-announce-port",
          Syntax.port(),
          "0",
          "The port at which others reach port; 0 for the same.");
  public static final Setting<Integer> ANNOUNCE_TLS_PORT =
      DECLARED.fixed("cluster-announce-tls-port", Syntax.port(), "0", "The same for tls-port.");
  public static final Setting<Integer> ANNOUNCE_BUS_PORT =
      DECLARED.fixed("cluster-announce-bus-port", Syntax.port(), "0", "The same for cluster-port.");

  private ClusterSettings() {}

  /** Whether this is a node that must lose no acknowledged write. */
  public static boolean isSynchronous(Config config) {
    return config.get(Settings.CLUSTER_ENABLED) && config.get(DURABILITY).equals("sync");
  }

  /**
   * The port to listen on for other nodes. It is 0, for a free one, if the clients' port is to be a
   * free one.
   *
   * @throws IllegalArgumentException if the default is beyond the last port
   */
  public static int busPort(Config config) {
    int clients =
        config.get(config.get(Settings.PORT) != 0 ? Settings.PORT : AccessSettings.TLS_PORT);
    if (config.get(PORT) != 0 || clients == 0) {
      return config.get(PORT);
    }
    if (clients + PORT_DISTANCE > 65535) {
      throw new IllegalArgumentException(
          "port " + clients + " is too high for the default cluster-port, so set that too");
    }
    return clients + PORT_DISTANCE;
  }

  /**
   * Nodes often share a machine, so each one's metrics are as far above its own port as 9379 is
   * above 6379.
   */
  static String defaultMetricsPort(Config config) {
    int clients = config.get(Settings.PORT);
    int port =
        clients
            + Integer.parseInt(Settings.DEFAULT_METRICS_PORT)
            - Integer.parseInt(Settings.DEFAULT_PORT);
    return clients == 0 || port > 65535 ? "0" : Integer.toString(port);
  }

  private static Syntax<String> host() {
    return Syntax.text("HOST")
        .checked(
            (host, config) -> host.matches("[\\w.:-]{0,255}"),
            "must be an IP address or a host name");
  }
}
