package io.roostkv.server.replication;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.ALLOW_BUSY;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.NO_ASYNC_LOADING;
import static io.roostkv.server.command.Flag.NO_MULTI;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.AGG_MIN;
import static io.roostkv.server.command.Tip.ALL_SHARDS;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.Session;
import io.roostkv.server.state.Condition;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;

/** The replication commands, as sent by operators, Sentinel and replicas. */
public final class ReplicationCommands {

  private final Config config;
  private final Replication replication;

  public ReplicationCommands(Config config, Replication replication) {
    this.config = config;
    this.replication = replication;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.of("REPLICAOF host port", "Follows a primary, or with NO ONE becomes one.")
            .flags(ADMIN, NOSCRIPT, STALE, NO_ASYNC_LOADING)
            .handledBy(this::replicaof),
        Command.of("SLAVEOF host port", "The old name of REPLICAOF.")
            .flags(ADMIN, NOSCRIPT, STALE, NO_ASYNC_LOADING)
            .handledBy(this::replicaof),
        Command.of("ROLE", "Describes this server's part in replication.")
            .flags(NOSCRIPT, LOADING, STALE, FAST)
            .categories(AclCategory.ADMIN, AclCategory.DANGEROUS)
            .handledBy(this::role),
        Command.of(
                "REPLCONF [option value ...]",
                "Is how a replica describes itself and acknowledges.")
            .flags(ADMIN, NOSCRIPT, LOADING, STALE, ALLOW_BUSY)
            .traits(Trait.REPLICATION)
            .handledBy(this::replconf),
        Command.of("PSYNC id offset [...]", "Is how a replica asks for the stream.")
            .flags(ADMIN, NOSCRIPT, NO_ASYNC_LOADING, NO_MULTI)
            .traits(Trait.REPLICATION)
            .handledBy(this::psync),
        Command.of("SYNC", "Is how a backup tool asks for a snapshot.")
            .flags(ADMIN, NOSCRIPT, NO_ASYNC_LOADING, NO_MULTI)
            .traits(Trait.REPLICATION)
            .handledBy(call -> synchronise(call, "?", -1)),
        Command.of(
                "FAILOVER [TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]",
                "Changes places with a replica, and loses no write.")
            .flags(ADMIN, NOSCRIPT, STALE)
            .handledBy(call -> FailoverCommand.failover(call, replication)));
  }

  public CommandFamily waitFamily() {
    return new CommandFamily(
        CommandGroup.GENERIC,
        Command.of(
                "WAIT replicas milliseconds", "Waits until some replicas have the writes so far.")
            .flags(Flag.BLOCKING)
            .categories(AclCategory.CONNECTION)
            .tips(ALL_SHARDS, AGG_MIN)
            .handledBy(this::await));
  }

  private void replicaof(Call call) {
    refuseIf(call.holds(Condition.CLUSTERED), "REPLICAOF not allowed in cluster mode.");
    refuseIf(replication.failover.isRunning(), "REPLICAOF not allowed while failing over.");
    try {
      config.changeInternally(
          ReplicationSettings.REPLICAOF, call.excerpt(1) + " " + call.excerpt(2));
    } catch (InvalidSettingException e) {
      throw new CommandException("ERR Invalid master port");
    }
    boolean unchanged = replication.isReplica() && replication.hasConfiguredRole();
    CompletableFuture<?> changed = replication.changeRole();
    if (call.isNested()) {
      call.reply().ok(); // Changing roles needs every lock, and EXEC may hold some.
      call.session().suspension().withholdRepliesUntil(changed);
    } else {
      call.replyLater(
          changed.thenApply(
              done ->
                  reply ->
                      reply.status(unchanged ? "OK Already connected to specified master" : "OK")));
    }
  }

  private void role(Call call) {
    ReplyWriter reply = call.reply();
    long offset = replication.backlog.position().offset();
    PrimaryLink link = replication.link().orElse(null);
    if (link != null) {
      reply.array(5);
      reply.bulk("slave");
      reply.bulk(link.primary().host());
      reply.integer(link.primary().port());
      reply.bulk(link.state().name().toLowerCase(Locale.ROOT));
      reply.integer(replication.isLinkUp() ? offset : -1);
      return;
    }
    List<Replica> online = replication.backlog.online().toList();
    reply.array(3);
    reply.bulk("master");
    reply.integer(offset);
    reply.array(online.size());
    for (Replica replica : online) {
      reply.array(3);
      List.of(replica.host, "" + replica.port, "" + replica.acknowledged()).forEach(reply::bulk);
    }
  }

  private void await(Call call) {
    refuseIf(replication.isReplica(), "WAIT cannot be used with replica instances.");
    long wanted = call.integer(1);
    long timeoutMillis =
        call.integer(2, Long.MIN_VALUE, "ERR timeout is not an integer or out of range");
    refuseIf(timeoutMillis < 0, "timeout is negative");
    long offset = replication.backlog.position().offset();
    long already = replication.waiters.countAcknowledged(offset);
    if (already >= wanted || call.isNested()) {
      call.reply().integer(already);
    } else {
      CompletableFuture<?> finished =
          replication.waiters.await(
              () -> replication.waiters.countAcknowledged(offset) >= wanted, timeoutMillis);
      call.session().suspension().blockOn(finished, timeoutMillis > 0);
      call.replyLater(
          finished
              .thenApply(any -> replication.waiters.countAcknowledged(offset))
              .thenApply(count -> reply -> reply.integer(count)));
      replication.requestAcknowledgements();
    }
  }

  private void replconf(Call call) {
    if (call.size() % 2 == 0) {
      throw CommandException.syntax();
    }
    Replica replica = replica(call);
    for (int i = 1; i < call.size(); i += 2) {
      switch (call.excerpt(i).toLowerCase(Locale.ROOT)) {
        case "listening-port" -> replica.port = (int) call.integer(i + 1);
        case "ip-address" -> replica.host = call.excerpt(i + 1).replaceAll("[^\\w.:%-]", "_");
        case "capa" -> {
          replica.supportsEofMark |= call.is(i + 1, "eof");
          replica.isRoost = replica.isRoost || call.is(i + 1, Replica.ROOST_CAPABILITY);
        }
        case "rdb-only" -> replica.wantsNoStream = call.integer(i + 1) != 0;
        case "ack" -> {
          refuseIf(call.session().role() != Session.Role.REPLICA, "only a replica can acknowledge");
          replica.acknowledge(call.integer(i + 1));
          replication.acknowledged(call.session(), replica);
        }
        default ->
            throw new CommandException("ERR Unrecognized REPLCONF option: " + call.excerpt(i));
      }
    }
    call.reply().ok();
  }

  /**
   * The reply to PSYNC is sent through the {@link Replica}'s outbound stream. From then on, the
   * connection gets no ordinary replies.
   */
  private void psync(Call call) {
    String id = call.excerpt(1);
    long offset = call.integer(2);
    if (call.size() <= 3 || !call.is(3, "failover")) {
      synchronise(call, id, offset);
      return;
    }
    refuseIf(call.holds(Condition.CLUSTERED), "PSYNC FAILOVER is not allowed in cluster mode.");
    refuseIf(!replication.isReplica(), "PSYNC FAILOVER can't be sent to a master.");
    refuseIf(
        !id.equals(replication.backlog.position().id()),
        "PSYNC FAILOVER replid must match my replid.");
    Replica replica = replica(call);
    if (replica.state() == Replica.State.HANDSHAKE) {
      call.becomeReplica();
      config.changeInternally(ReplicationSettings.REPLICAOF, "no one");
      CompletableFuture<?> unused =
          replication
              .changeRole()
              .thenRun(() -> replication.syncs.synchronise(replica, id, offset));
    }
  }

  private void synchronise(Call call, String id, long offset) {
    Replica replica = replica(call);
    if (replication.failover.isRunning()) {
      throw new CommandException("NOMASTERLINK Can't SYNC while failing over");
    } else if (replication.isReplica() && !replication.isLinkUp()) {
      throw new CommandException("NOMASTERLINK Can't SYNC while not connected with my master");
    } else if (replication.isWaitingForAof()) {
      throw new CommandException("TRYAGAIN Can't SYNC until the AOF has been rewritten");
    } else if (replica.state() == Replica.State.HANDSHAKE) {
      replica.isLegacy = call.size() == 1;
      call.becomeReplica();
      replication.syncs.synchronise(replica, replica.wantsNoStream ? "?" : id, offset);
    }
  }

  private Replica replica(Call call) {
    Session session = call.session();
    if (session.outboundStream() instanceof Replica known) {
      return known;
    }
    Replica replica = replication.newReplica(session);
    session.setOutboundStream(replica);
    return replica;
  }
}
