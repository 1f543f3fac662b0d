package io.roostkv.server.replication;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Tip;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.storage.Persistence;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Waiting until the writes so far have reached replicas or disks. */
public record WaitCommands(Replication replication) {
  private static final String AOF_IS_OFF =
      "WAITAOF cannot be used when numlocal is set but appendonly is disabled.";

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.GENERIC,
        waiting("WAIT replicas milliseconds", "Waits until some replicas have the writes so far.")
            .handledBy(this::await),
        waiting(
                "WAITAOF local replicas milliseconds",
                "Waits until this server's AOF, or those of some replicas, have synced the writes so far.")
            .handledBy(this::awaitAof));
  }

  private static Command.Builder waiting(String usage, String summary) {
    return Command.of(usage, summary)
        .flags(Flag.BLOCKING)
        .categories(AclCategory.CONNECTION)
        .tips(Tip.ALL_SHARDS, Tip.AGG_MIN);
  }

  private void await(Call call) {
    refuseIf(replication.isReplica(), "WAIT cannot be used with replica instances.");
    long wanted = call.integer(1);
    long timeoutMillis = timeoutMillis(call, 2);
    long offset = replication.backlog.position().offset();
    LongSupplier count = () -> replication.waiters.countAcknowledged(offset);
    replyOnce(
        call,
        () -> count.getAsLong() >= wanted,
        timeoutMillis,
        reply -> reply.integer(count.getAsLong()));
  }

  private void awaitAof(Call call) {
    long local = call.integer(1);
    refuseIf(local != 0 && local != 1, "value is out of range, value must between 0 and 1");
    long wanted = call.count(2);
    long timeoutMillis = timeoutMillis(call, 3);
    Persistence persistence = replication.persistence;
    refuseIf(
        replication.isReplica(),
        "WAITAOF cannot be used with replica instances. Please also note that writes to replicas are just local and are not propagated.");
    BooleanSupplier isFutile = () -> local == 1 && !persistence.isAofOn();
    refuseIf(isFutile.getAsBoolean(), AOF_IS_OFF);
    long position = replication.journalPosition();
    long offset = replication.backlog.position().offset();
    LongSupplier count = () -> replication.waiters.countSynced(offset);
    replyOnce(
        call,
        () ->
            isFutile.getAsBoolean()
                || ((local == 0 || persistence.hasSynced(position)) && count.getAsLong() >= wanted),
        timeoutMillis,
        reply -> {
          if (isFutile.getAsBoolean()) {
            reply.error("ERR " + AOF_IS_OFF);
            return;
          }
          reply.array(2);
          reply.integer(persistence.hasSynced(position));
          reply.integer(count.getAsLong());
        });
    if (local == 1 && !persistence.hasSynced(position)) {
      persistence.requestSync();
    }
  }

  private void replyOnce(
      Call call, BooleanSupplier satisfied, long timeoutMillis, Consumer<ReplyWriter> writer) {
    if (satisfied.getAsBoolean() || call.isNested()) {
      writer.accept(call.reply());
      return;
    }
    CompletableFuture<?> finished = replication.waiters.await(satisfied, timeoutMillis);
    call.session().suspension().blockOn(finished, timeoutMillis > 0);
    call.replyLater(finished.thenApply(any -> writer));
    replication.requestAcknowledgements();
  }

  private static long timeoutMillis(Call call, int argument) {
    long millis =
        call.integer(argument, Long.MIN_VALUE, "ERR timeout is not an integer or out of range");
    refuseIf(millis < 0, "timeout is negative");
    refuseIf(millis > Long.MAX_VALUE - call.nowMillis(), "timeout is out of range");
    return millis;
  }
}
