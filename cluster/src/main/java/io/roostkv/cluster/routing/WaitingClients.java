package io.roostkv.cluster.routing;

import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.server.blocking.Waiter;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.bytes.HashSlot;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.pubsub.Push;
import io.roostkv.server.pubsub.Subscriber;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.Session;

/** Tells the clients that are waiting for something when it can no longer come from this node. */
public final class WaitingClients {
  private record Unsubscription(PubSub pubSub, ByteString channel) implements Push {
    @Override
    public long bytes() {
      return channel.bytes().length;
    }

    @Override
    public void writeTo(ReplyWriter reply, Subscriber recipient) {
      pubSub.unsubscribe(recipient, PubSub.Kind.SHARD, channel.bytes());
      reply.push(3);
      reply.bulk("sunsubscribe");
      reply.bulk(channel.bytes());
      reply.integer(recipient.count(PubSub.Kind.SHARD));
    }
  }

  private WaitingClients() {}

  /**
   * Ends blocked commands with the error that they would get now, and subscriptions to shard
   * channels that have moved.
   */
  public static void redirect(ServerContext server, Routes routes) {
    for (Waiter waiter : server.blockedClients().all()) {
      int slot = HashSlot.of(waiter.keys().get(0).name().bytes());
      server
          .clients()
          .withId(waiter.clientId())
          .map(
              session ->
                  routes.refusal(
                      slot,
                      session.readsFromReplica()
                          ? ClusterNode.Intent.STALE_READ
                          : ClusterNode.Intent.READ,
                      session.channel()))
          .ifPresent(waiter::fail);
    }
    unsubscribeOutside(server, routes.slots());
  }

  /** Likewise for a node that has left its cluster. */
  public static void dismiss(ServerContext server) {
    server.blockedClients().all().forEach(waiter -> waiter.fail(Routes.UNASSIGNED));
    unsubscribeOutside(server, SlotSet.NONE);
  }

  /**
   * Disconnects the clients whose replies wait for replicas. Their writes may or may not survive,
   * and no reply can say that. No write may be running or be admitted.
   */
  public static void dropUnconfirmed(ServerContext server) {
    server
        .pause()
        .batchesEnded()
        .join(); // Messages and blocked commands' replies reach their connections.
    for (Session session : server.clients().all()) {
      if (session.role() == Session.Role.CLIENT
          && !server.commitGate().isReplicated(session.dependency())) {
        server.clients().kill(session);
      }
    }
    server.pause().batchesEnded().join();
  }

  private static void unsubscribeOutside(ServerContext server, SlotSet slots) {
    server
        .pubSub()
        .forEachSubscription(
            (subscriber, kind, name) -> {
              if (kind == PubSub.Kind.SHARD && !slots.containsKey(name.bytes())) {
                subscriber.post(new Unsubscription(server.pubSub(), name));
              }
            });
  }
}
