package io.roostkv.server.pubsub.commands;

import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.PUBSUB;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.KeyFlag.NOT_KEY;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.command.Trait.REPLAYABLE;
import static io.roostkv.server.command.Trait.WHILE_SUBSCRIBED;

import io.roostkv.server.bytes.Glob;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Trait;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.pubsub.PubSub.Kind;
import io.roostkv.server.pubsub.Subscriber;
import io.roostkv.server.session.Session;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Publishing, and subscribing to channels, patterns and shard channels. */
public record PubSubCommands(PubSub pubSub, CommitGate commitGate, @Nullable ClusterNode node) {

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.PUBSUB,
        subscription("SUBSCRIBE channel [channel ...]", "Listens to channels.")
            .flags(Flag.DENYOOM)
            .traits(Trait.SUBSCRIBES)
            .handledBy(call -> subscribe(call, Kind.CHANNEL)),
        subscription("PSUBSCRIBE pattern [pattern ...]", "Listens to the channels that match.")
            .flags(Flag.DENYOOM)
            .traits(Trait.SUBSCRIBES_TO_PATTERNS)
            .handledBy(call -> subscribe(call, Kind.PATTERN)),
        subscription("SSUBSCRIBE channel [channel ...]", "Listens to shard channels.")
            .flags(Flag.DENYOOM)
            .traits(Trait.SUBSCRIBES)
            .keys(keysFrom(1, NOT_KEY))
            .handledBy(call -> subscribe(call, Kind.SHARD)),
        subscription("UNSUBSCRIBE [channel ...]", "Leaves some channels, or all.")
            .handledBy(call -> unsubscribe(call, Kind.CHANNEL)),
        subscription("PUNSUBSCRIBE [pattern ...]", "Leaves some patterns, or all.")
            .handledBy(call -> unsubscribe(call, Kind.PATTERN)),
        subscription("SUNSUBSCRIBE [channel ...]", "Leaves some shard channels, or all.")
            .keys(keysFrom(1, NOT_KEY))
            .handledBy(call -> unsubscribe(call, Kind.SHARD)),
        Command.of("PUBLISH channel message", "Sends a message to a channel.")
            .flags(PUBSUB, LOADING, STALE, FAST)
            .traits(REPLAYABLE, Trait.MAY_REPLICATE, Trait.PUBLISHES)
            .handledBy(call -> publish(call, Kind.CHANNEL)),
        Command.of("SPUBLISH channel message", "Sends a message to a shard channel.")
            .flags(PUBSUB, LOADING, STALE, FAST)
            .keys(keyAt(1, NOT_KEY))
            .traits(REPLAYABLE, Trait.MAY_REPLICATE, Trait.PUBLISHES)
            .handledBy(call -> publish(call, Kind.SHARD)),
        Command.container(
            "PUBSUB",
            "Describes the subscriptions.",
            query(
                "CHANNELS [pattern]",
                "Lists the channels that have subscribers.",
                call -> channels(call, Kind.CHANNEL)),
            query(
                "SHARDCHANNELS [pattern]",
                "Lists the shard channels that have subscribers.",
                call -> channels(call, Kind.SHARD)),
            query(
                "NUMSUB [channel ...]",
                "Counts channels' subscribers.",
                call -> numsub(call, Kind.CHANNEL)),
            query(
                "SHARDNUMSUB [channel ...]",
                "Counts shard channels' subscribers.",
                call -> numsub(call, Kind.SHARD)),
            query(
                "NUMPAT",
                "Counts the patterns that have subscribers.",
                call -> call.reply().integer(pubSub.names(Kind.PATTERN).size()))));
  }

  private static Command.Builder subscription(String usage, String summary) {
    return Command.of(usage, summary)
        .flags(PUBSUB, NOSCRIPT, LOADING, STALE)
        .traits(WHILE_SUBSCRIBED);
  }

  private static Command query(String usage, String summary, Command.Handler handler) {
    return Command.of("PUBSUB " + usage, summary).flags(PUBSUB, LOADING, STALE).handledBy(handler);
  }

  private void subscribe(Call call, Kind kind) {
    CommandException.refuseIf(
        kind == Kind.SHARD && call.isNested(),
        "SSUBSCRIBE isn't allowed for a DENY BLOCKING client");
    for (byte[] name : call.argumentsFrom(1)) {
      pubSub.subscribe(call.session().subscriber(), kind, name);
      confirm(call, kind, name);
    }
  }

  private void unsubscribe(Call call, Kind kind) {
    Subscriber subscriber = call.session().subscriber();
    List<byte[]> names = call.size() > 1 ? call.argumentsFrom(1) : subscriber.names(kind);
    for (byte[] name : names) {
      pubSub.unsubscribe(subscriber, kind, name);
      // Deliver pending messages first: after the confirmation, a RESP2 client would mistake one
      // for a reply.
      call.session().deliverMessages(call.reply());
      confirm(call, kind, name);
    }
    if (names.isEmpty()) {
      confirm(call, kind, null);
    }
  }

  private static void confirm(Call call, Kind kind, byte @Nullable [] name) {
    Subscriber subscriber = call.session().subscriber();
    // As in Redis, CLIENT REPLY does not silence these.
    boolean silent = call.reply().setSilent(false);
    call.reply().push(3);
    call.reply().bulk(call.command().name());
    call.reply().bulkOrNil(name);
    int unsharded = subscriber.count(Kind.CHANNEL) + subscriber.count(Kind.PATTERN);
    call.reply().integer(kind == Kind.SHARD ? subscriber.count(kind) : unsharded);
    call.reply().setSilent(silent);
  }

  /** A message may announce a write, so it waits for the writes that its publisher has seen. */
  private void publish(Call call, Kind kind) {
    Session session = call.session();
    byte[] channel = call.bytes(1);
    byte[] message = call.bytes(2);
    ClusterNode cluster = kind == Kind.CHANNEL ? node : null;
    if (cluster == null) {
      call.propagateToReplicas();
    }
    if (call.isNested() && commitGate.isActive()) {
      commitGate.announce(
          call.keyspace(),
          position -> {
            broadcast(cluster, channel, message, position);
            pubSub.publish(kind, channel, message, position);
          });
      call.reply().integer(pubSub.reach(kind, channel));
    } else {
      broadcast(cluster, channel, message, session.dependency());
      call.reply().integer(pubSub.publish(kind, channel, message, session.dependency()));
    }
  }

  private static void broadcast(
      @Nullable ClusterNode cluster, byte[] channel, byte[] message, long dependency) {
    if (cluster != null) {
      cluster.broadcast(channel, message, dependency);
    }
  }

  private void channels(Call call, Kind kind) {
    CommandException.checkSubcommandSize(call, 3);
    byte[] pattern = call.size() == 3 ? call.bytes(2) : new byte[] {'*'};
    call.reply()
        .bulks(pubSub.names(kind).stream().filter(name -> Glob.matches(pattern, name)).toList());
  }

  private void numsub(Call call, Kind kind) {
    call.reply().array(2L * (call.size() - 2));
    for (byte[] name : call.argumentsFrom(2)) {
      call.reply().bulk(name);
      call.reply().integer(pubSub.subscribers(kind, name));
    }
  }
}
