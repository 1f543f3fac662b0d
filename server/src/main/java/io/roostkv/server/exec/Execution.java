package io.roostkv.server.exec;

import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.BusyScripts;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.config.Config;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.notification.Notifier;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.session.ClientPause;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Redirection;
import io.roostkv.server.state.ServingThreads;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.tracking.TrackingTable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The parts of one server that running a command involves. */
public record Execution(
    Config config,
    Keyspace keyspace,
    CommandTable commands,
    Clients clients,
    ServerStats stats,
    Ticker ticker,
    ServingThreads threads,
    Guards guards,
    Audience audience) {

  /** The parts that can refuse a command or hold it back. */
  public record Guards(
      AccessControl access,
      ClientPause pause,
      Redirection redirection,
      WriteGate writeGate,
      Evictor evictor,
      BusyScripts busyScripts) {}

  /** The parts that hear of what a command has done. */
  public record Audience(
      Journal journal,
      CommitGate commitGate,
      Notifier notifier,
      TrackingTable tracking,
      BlockedClients blockedClients) {}

  /** Gives a dispatcher for each serving thread. {@code node} is null outside a cluster. */
  public Supplier<Dispatcher> dispatchers(@Nullable ClusterNode node) {
    var executors = new ExecutorPool(this, node == null ? null : new SlotRouting(node));
    return () -> new Dispatcher(this, executors);
  }

  /** A replayer for the commands that come from {@code source}. */
  public Replayer newReplayer(ClientChannel source) {
    return new Replayer(
        new CommandExecutor(this, /* pool= */ null), clients.newReplaySession(source));
  }
}
