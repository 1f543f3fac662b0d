package io.roostkv.server.cluster;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.session.ClientChannel;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** The clients that are connected to a node. */
public interface NodeClients {
  /** Answers as {@link ClusterNode#refusal} does. */
  interface Router {
    @Nullable String refusal(int slot, ClusterNode.Intent intent, ClientChannel client);
  }

  ClientChannel channelOf(Call call);

  /** The id of the caller's connection, by which {@link NodeRole#onAcknowledged} names it. */
  long idOf(Call call);

  /** Gives the caller, which has shown that it is a replica, every permission. */
  void logInReplica(Call call);

  /**
   * Ends each blocked command that {@code router} refuses, with that error, and each subscription
   * to a shard channel outside {@code ownSlots}.
   */
  void redirect(Router router, IntPredicate ownSlots);

  /**
   * Disconnects the clients whose replies wait for replicas. Their writes may or may not survive a
   * failover, and neither OK nor an error would be true. The caller must ensure that no write is
   * running or can start.
   */
  void dropUnconfirmed();

  /** Delivers messages to the subscribers here. Each is a RESP array of a channel and a payload. */
  void publish(byte[] messages) throws IOException;

  /** Waits until every command and script that was admitted before this call has ended. */
  void comeToRest();

  /** Stops all writes, expiry included, until {@code end} completes. It waits for running ones. */
  void holdWritesUntil(CompletableFuture<?> end);
}
