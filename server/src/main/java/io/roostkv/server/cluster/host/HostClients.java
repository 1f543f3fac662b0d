package io.roostkv.server.cluster.host;

import io.roostkv.common.HashSlot;
import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.blocking.Waiter;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.cluster.NodeClients;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.pubsub.Push;
import io.roostkv.server.pubsub.Subscriber;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.session.ClientPause;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.state.ServingThreads;
import io.roostkv.server.storage.CommandReader;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntPredicate;

/** Reaches a node's clients through their sessions, blocked commands and subscriptions. */
public record HostClients(
    Clients clients,
    AccessControl access,
    BlockedClients blocked,
    PubSub pubSub,
    CommitGate gate,
    ClientPause pause,
    ServingThreads threads)
    implements NodeClients {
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

  @Override
  public ClientChannel channelOf(Call call) {
    return call.session().channel();
  }

  @Override
  public long idOf(Call call) {
    return call.session().id();
  }

  @Override
  public void logInReplica(Call call) {
    call.session().logIn(access.users().system());
  }

  @Override
  public void redirect(Router router, IntPredicate ownSlots) {
    for (Waiter waiter : blocked.all()) {
      int slot = HashSlot.of(waiter.keys().get(0).name().bytes());
      clients
          .withId(waiter.clientId())
          .map(session -> router.refusal(slot, readIntentOf(session), session.channel()))
          .ifPresent(waiter::fail);
    }
    pubSub.forEachSubscription(
        (subscriber, kind, name) -> {
          if (kind == PubSub.Kind.SHARD && !ownSlots.test(HashSlot.of(name.bytes()))) {
            subscriber.post(new Unsubscription(pubSub, name));
          }
        });
  }

  @Override
  public void dropUnconfirmed() {
    // Messages and blocked commands' replies must first reach their connections.
    comeToRest();
    for (Session session : clients.all()) {
      if (session.role() == Session.Role.CLIENT && !gate.isReplicated(session.dependency())) {
        clients.kill(session);
      }
    }
    comeToRest();
  }

  @Override
  public void comeToRest() {
    threads.quiesce().join();
  }

  @Override
  public void holdWritesUntil(CompletableFuture<?> end) {
    pause.holdWritesUntil(end).join();
  }

  @Override
  public void publish(byte[] messages) throws IOException {
    for (BufferedInput in = BufferedInput.of(messages); in.peek() >= 0; ) {
      Request message = CommandReader.read(in);
      pubSub.publish(PubSub.Kind.CHANNEL, message.copy(0), message.copy(1), 0);
    }
  }

  private static ClusterNode.Intent readIntentOf(Session session) {
    return session.readsFromReplica() ? ClusterNode.Intent.STALE_READ : ClusterNode.Intent.READ;
  }
}
