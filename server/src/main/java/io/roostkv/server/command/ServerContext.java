package io.roostkv.server.command;

import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.Settings;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.watch.WatchedKeys;
import io.roostkv.server.notification.Notifier;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.RandomIds;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.session.Clients;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.KeySampler;
import io.roostkv.server.stats.LatencyMonitor;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.SlowLog;
import io.roostkv.server.tracking.TrackingTable;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** The subsystems of one server that commands and subsystems share. */
public final class ServerContext {
  private final Config config;
  private final Keyspace keyspace;
  private final Evictor evictor;
  private final WatchedKeys watchedKeys;
  private final BlockedClients blockedClients;
  private final CommandTable commands;
  private final Environment environment;
  private final Shutdown shutdown;
  private final ServerStats stats;
  private final KeySampler sampler;
  private final AccessControl access;
  private final ClientPause pause;
  private final LatencyMonitor latency = new LatencyMonitor();
  private volatile BooleanSupplier isStale = () -> false;
  private volatile @Nullable ClusterNode cluster;
  private final Clients clients;
  private final Journal journal = new Journal();
  private final CommitGate commitGate = new CommitGate(journal);
  private final WriteGate writeGate = new WriteGate();
  private final List<Subsystem> subsystems = new CopyOnWriteArrayList<>();
  private final PubSub pubSub = new PubSub();
  private final Notifier notifier;
  private final TrackingTable tracking;
  private final BusyScripts busyScripts;
  private final SlowLog slowLog = new SlowLog();
  private final String runId = RandomIds.next();
  private final long startNanos = System.nanoTime();

  /** {@code close} starts to close the server, and returns at once. */
  public ServerContext(
      Config config,
      Environment environment,
      Keyspace keyspace,
      CommandTable commands,
      Runnable close) {
    this.config = config;
    this.keyspace = keyspace;
    this.commands = commands.renamed(config.get(AccessSettings.RENAME_COMMAND));
    this.environment = environment;
    evictor = new Evictor(keyspace);
    watchedKeys = new WatchedKeys(keyspace);
    blockedClients = new BlockedClients(keyspace);
    notifier = new Notifier(keyspace, pubSub, commitGate);
    tracking = new TrackingTable(keyspace, MemoryBudget.OF_THIS_PROCESS.heapBytes() / 8);
    busyScripts = new BusyScripts(keyspace, config);
    shutdown = new Shutdown(this, close);
    stats = new ServerStats(commands.all().size(), keyspace::expiredKeys, evictor::evictedKeys);
    sampler = new KeySampler(keyspace.clock());
    access = new AccessControl(config, this.commands, keyspace.clock());
    pause = new ClientPause(keyspace);
    clients = new Clients(config, access.users());
    config.follow(
        () -> {
          latency.setThreshold(config.get(Settings.LATENCY_MONITOR_THRESHOLD));
          notifier.configure(EventClass.parse(config.get(Settings.NOTIFY_KEYSPACE_EVENTS)));
          tracking.setMaxKeys(config.get(Settings.TRACKING_TABLE_MAX_KEYS));
          sampler.setEnabled(config.get(Settings.KEY_SAMPLING));
          slowLog.configure(
              config.get(Settings.SLOWLOG_LOG_SLOWER_THAN), config.get(Settings.SLOWLOG_MAX_LEN));
        });
  }

  public Config config() {
    return config;
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public Evictor evictor() {
    return evictor;
  }

  public WatchedKeys watchedKeys() {
    return watchedKeys;
  }

  public BlockedClients blockedClients() {
    return blockedClients;
  }

  public CommandTable commands() {
    return commands;
  }

  public ServerStats stats() {
    return stats;
  }

  public KeySampler sampler() {
    return sampler;
  }

  public Clients clients() {
    return clients;
  }

  public PubSub pubSub() {
    return pubSub;
  }

  public Notifier notifier() {
    return notifier;
  }

  public TrackingTable tracking() {
    return tracking;
  }

  public BusyScripts busyScripts() {
    return busyScripts;
  }

  public SlowLog slowLog() {
    return slowLog;
  }

  public AccessControl access() {
    return access;
  }

  public ClientPause pause() {
    return pause;
  }

  public LatencyMonitor latency() {
    return latency;
  }

  /**
   * Whether this is a replica that has lost its primary, and may not answer from its data
   * meanwhile.
   */
  public boolean isStale() {
    return keyspace.isReplica() && isStale.getAsBoolean();
  }

  public void setStaleness(BooleanSupplier isStale) {
    this.isStale = isStale;
  }

  /** Null unless {@code cluster-enabled} is on. */
  public @Nullable ClusterNode cluster() {
    return cluster;
  }

  public ClusterStatus clusterStatus() {
    ClusterNode node = cluster;
    return node == null ? ClusterStatus.NONE : node.status();
  }

  public boolean isClustered() {
    return cluster != null;
  }

  /** Must be called before any client connects. */
  public void setCluster(ClusterNode cluster) {
    this.cluster = cluster;
  }

  public Journal journal() {
    return journal;
  }

  public WriteGate writeGate() {
    return writeGate;
  }

  public void add(Subsystem subsystem) {
    subsystems.add(subsystem);
  }

  public List<Subsystem> subsystems() {
    return subsystems;
  }

  public <T extends Subsystem> T subsystem(Class<T> type) {
    for (Subsystem subsystem : subsystems) {
      if (type.isInstance(subsystem)) {
        return type.cast(subsystem);
      }
    }
    throw new IllegalArgumentException("no subsystem is a " + type);
  }

  /** A random id that differs at each start. */
  public String runId() {
    return runId;
  }

  public Duration uptime() {
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  public Shutdown shutdown() {
    return shutdown;
  }

  public CommitGate commitGate() {
    return commitGate;
  }

  public Environment environment() {
    return environment;
  }
}
