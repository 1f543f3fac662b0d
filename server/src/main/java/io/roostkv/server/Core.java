package io.roostkv.server;

import io.roostkv.server.acl.commands.AclCommands;
import io.roostkv.server.admin.CacheSizing;
import io.roostkv.server.admin.CommandLogCommands;
import io.roostkv.server.admin.ConfigCommands;
import io.roostkv.server.admin.DiagnosticCommands;
import io.roostkv.server.admin.HashingCommands;
import io.roostkv.server.admin.HotKeyCommands;
import io.roostkv.server.admin.InfoCommand;
import io.roostkv.server.admin.IntrospectionCommands;
import io.roostkv.server.admin.KeyspaceInfo;
import io.roostkv.server.admin.LatencyCommands;
import io.roostkv.server.admin.ProcessInfo;
import io.roostkv.server.admin.ServerCommands;
import io.roostkv.server.admin.StatsInfo;
import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.cluster.host.HostData;
import io.roostkv.server.cluster.host.HostSetup;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.BusyScripts;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.Revocation;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.ResourceLimits;
import io.roostkv.server.config.Settings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.keyspace.maintenance.PurgeRequests;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.keyspace.watch.WatchedKeys;
import io.roostkv.server.notification.Notifier;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.pubsub.commands.PubSubCommands;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.script.FunctionCommands;
import io.roostkv.server.script.ScriptCommands;
import io.roostkv.server.script.Scripting;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.session.ClientPause;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Redirection;
import io.roostkv.server.session.commands.ClientCommands;
import io.roostkv.server.session.commands.ClusterClientCommands;
import io.roostkv.server.session.commands.ConnectionCommands;
import io.roostkv.server.session.commands.TransactionCommands;
import io.roostkv.server.snapshot.ModuleStates;
import io.roostkv.server.state.ServerRun;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.state.ServingThreads;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.Verdict;
import io.roostkv.server.storage.Persistence;
import io.roostkv.server.tracking.TrackingTable;
import io.roostkv.server.type.TypeModule;
import io.roostkv.server.type.generic.DumpCommands;
import io.roostkv.server.type.generic.ExpiryCommands;
import io.roostkv.server.type.generic.KeyCommands;
import io.roostkv.server.type.generic.ScanCommands;
import io.roostkv.server.type.generic.SortCommand;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a server that need neither a disk nor a port, and their commands. This class only
 * puts them together: each part gets those that it needs through its constructor. It is internal.
 */
public final class Core {
  public final Execution execution;
  public final Scripting scripting;
  public final ModuleStates moduleStates = new ModuleStates();

  final Journal journal;
  final CommitGate commitGate;
  final WriteGate writeGate;

  final AccessControl access;
  final ClientPause pause;
  final BusyScripts busyScripts;
  final BlockedClients blockedClients;

  final Clients clients;
  final ServerStats stats;
  final HostSetup setup;
  final PubSub pubSub = new PubSub();

  private final Config config;
  private final Keyspace keyspace;
  private final Evictor evictor;
  private final Revocation revocation;
  private final WatchedKeys watchedKeys;
  private final TrackingTable tracking;
  private final CommandTable commands = new CommandTable();
  private final PurgeRequests purges = new PurgeRequests();

  public Core(Config config, Ticker ticker, Keyspace keyspace, ServingThreads threads) {
    this.config = config;
    this.keyspace = keyspace;
    ServerState state = keyspace.state();
    journal = new Journal(state);
    commitGate = new CommitGate(journal, state);
    writeGate = new WriteGate(state);
    evictor = new Evictor(keyspace);
    access = new AccessControl(config, commands, keyspace.clock());
    pause = new ClientPause(state, threads, ticker);
    busyScripts = new BusyScripts(keyspace, config, ticker);
    blockedClients = new BlockedClients(keyspace, threads, ticker);
    watchedKeys = new WatchedKeys(keyspace);
    tracking = new TrackingTable(keyspace, MemoryBudget.OF_THIS_PROCESS.heapBytes() / 8);
    clients = new Clients(config, state, access.users(), pubSub, tracking);
    stats =
        new ServerStats(
            config,
            keyspace.clock(),
            CommandTable.MAX_COMMANDS,
            keyspace.observer()::expiredKeys,
            evictor::evictedKeys);
    CacheSizing.follow(config, stats, keyspace);
    scripting = new Scripting(config, busyScripts, ticker);
    var notifier = new Notifier(keyspace, pubSub, commitGate);
    execution =
        new Execution(
            config,
            keyspace,
            commands,
            clients,
            stats,
            ticker,
            threads,
            new Execution.Guards(access, pause, new Redirection(), writeGate, evictor, busyScripts),
            new Execution.Audience(journal, commitGate, notifier, tracking, blockedClients));
    revocation = new Revocation(access.users(), clients, pubSub);
    setup =
        new HostSetup(
            config, revocation, scripting, () -> execution.newReplayer(ClientChannel.none()));
    config.follow(
        () -> {
          evictor.configure(
              ResourceLimits.dataBytes(config, MemoryBudget.OF_THIS_PROCESS),
              EvictionPolicy.of(config.get(Settings.MAXMEMORY_POLICY)));
          notifier.configure(EventClass.parse(config.get(Settings.NOTIFY_KEYSPACE_EVENTS)));
          tracking.setMaxKeys(config.get(Settings.TRACKING_TABLE_MAX_KEYS));
        });
  }

  /**
   * Gives the server all its types and commands: those of the modules, of these parts and of {@code
   * others}. {@code node} is null outside a cluster.
   */
  public void register(
      List<TypeModule> modules,
      @Nullable ClusterNode node,
      Supplier<Verdict> health,
      CommandFamily... others) {
    var registry = new TypeModule.Registry(keyspace, commands, config, moduleStates);
    modules.forEach(module -> module.register(registry));
    commands.add(
        KeyCommands.FAMILY,
        ExpiryCommands.FAMILY,
        DumpCommands.FAMILY,
        new ScanCommands(node).family(),
        new SortCommand(access).family(),
        new TransactionCommands(watchedKeys).family(),
        new PubSubCommands(pubSub, commitGate, node).family(),
        new ScriptCommands(scripting).family(),
        new FunctionCommands(scripting, setup).family(),
        new ConnectionCommands(access, clients, commands).family(),
        new ClientCommands(config, clients, access.users(), pause, blockedClients, tracking)
            .family(),
        ClusterClientCommands.FAMILY,
        new ServerCommands(keyspace.clock()).family(),
        new ConfigCommands(config, access, stats, keyspace.curve(), setup).family(),
        new AclCommands(config, commands, access, revocation, setup).family(),
        new LatencyCommands(config, commands, stats).family(),
        new DiagnosticCommands(config, keyspace.observer(), evictor, purges, clients, stats, health)
            .family(),
        new CommandLogCommands(stats).family(),
        new HotKeyCommands(config, access, stats, node).family(),
        new HashingCommands(config).family(),
        new IntrospectionCommands(commands).family());
    commands.add(others);
    commands.rename(config.get(AccessSettings.RENAME_COMMAND));
    access.load();
  }

  HostData newHostData(Persistence persistence) {
    return new HostData(
        keyspace,
        journal,
        evictor,
        watchedKeys,
        writeGate,
        commands,
        scripting,
        persistence,
        () -> execution.newReplayer(ClientChannel.none()));
  }

  InfoCommand newInfo(ServerRun run, Persistence persistence, Replication replication) {
    KeyspaceObserver observer = keyspace.observer();
    var process =
        new ProcessInfo(
            config,
            run,
            keyspace.clock(),
            clients,
            tracking,
            pause,
            watchedKeys,
            blockedClients,
            stats);
    var keys = new KeyspaceInfo(config, observer, evictor, clients, stats);
    var counts =
        new StatsInfo(config, commands, stats, observer, clients, pubSub, tracking, access.log());
    return new InfoCommand()
        .add("Server", process::server)
        .add("Clients", process::clients)
        .add("Memory", keys::memory)
        .add("Memory", report -> scripting.describe(report::field))
        .add("Persistence", report -> persistence.describe(report::field))
        .add("Persistence", ProcessInfo::forks)
        .add("Threads", process::threads)
        .add("Stats", counts::stats)
        .add("Replication", report -> replication.describe(report::field))
        .add("CPU", process::cpu)
        .add("Hotkeys", counts::hotkeys)
        .add(
            "Modules",
            report ->
                commands.modules().forEach(module -> report.field("module", module.describe())))
        .add("Commandstats", counts::commandstats)
        .add("Errorstats", counts::errorstats)
        .add("Latencystats", counts::latencystats)
        .add(
            "Cluster",
            report -> report.field("cluster_enabled", config.get(Settings.CLUSTER_ENABLED) ? 1 : 0))
        .add("Hashing", keys::hashing)
        .add("Keyspace", keys::keyspace);
  }

  Maintenance newMaintenance(int share, int shares) {
    return new Maintenance(
        keyspace, evictor, new PropagationBuffer(journal), purges, share, shares);
  }

  /** Updates the statistics and applies the limits that depend on time. */
  void sweep() {
    stats.updateRate();
    stats.notePeak(keyspace.observer().usedBytes());
    clients.sweep(TimeUnit.NANOSECONDS.toMillis(execution.ticker().nanos()));
  }
}
