package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.blocking.BlockedKey;
import io.roostkv.server.blocking.Waiter;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Origin;
import io.roostkv.server.command.Wait;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.resp.ReplyRecorder;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** A blocked command, with all that another thread needs to finish it. */
final class BlockedCommand extends Waiter {
  // These refusals end the wait with their error, which the client would also get if it sent the
  // command again. After any other the command goes on waiting, because that reason is temporary or
  // something else will unblock the client.
  private static final Set<Check> FINAL_REFUSALS = EnumSet.of(Check.ACL, Check.DURABILITY);

  private final ExecutorPool executors;
  private final Session session;
  private final Request request;
  private final BlockedClients clients;
  private final Wait wait;

  private BlockedCommand(ExecutorPool executors, BlockedClients clients, Call call, Wait wait) {
    super(clients, call.session().id(), keysOf(call, wait), wait.demand(), ReplyWriter::nilArray);
    this.executors = executors;
    session = call.session();
    request = call.request().copy();
    this.clients = clients;
    this.wait = wait;
  }

  /** Suspends a call's client. The call's keys are locked. */
  @SuppressWarnings("FutureReturnValueIgnored") // Ending a waiter cannot fail.
  static void start(CommandExecutor executor, Call call, Wait wait) {
    BlockedClients clients = executor.execution.audience().blockedClients();
    var waiter = new BlockedCommand(requireNonNull(executor.pool), clients, call, wait);
    clients.add(waiter);
    for (int key = 0; key < wait.keys(); key++) {
      waiter.setAlarm(call, key);
    }
    // The alarm completes at the timeout, and is cancelled by a hang-up or once the waiter has
    // ended.
    CompletableFuture<Boolean> alarm =
        wait.timeoutMillis() > 0
            ? executor.execution.ticker().after(Duration.ofMillis(wait.timeoutMillis()))
            : new CompletableFuture<>();
    alarm.whenComplete((due, hangUp) -> waiter.timeOut());
    waiter.reply().thenRun(() -> alarm.cancel(false));
    call.session().suspension().blockOn(alarm, wait.timeoutMillis() > 0);
    call.replyLater(waiter.reply());
  }

  @Override
  protected boolean tryServe(BlockedKey key, boolean isDelayed, ReplyRecorder recorder) {
    CommandExecutor executor = executors.take();
    KeyspaceSession keyspace = executor.keyspace;
    try {
      CommandPlan plan = requireNonNull(executor.resolver.resolve(request));
      var call =
          new Invocation(executor, executor.reply, Origin.WAITER) {
            @Override
            void handle() {
              wait.attempt().tryServe(this, indexOf(key));
              setAlarm(this, indexOf(key));
            }
          };
      if (!isDelayed) {
        call.checksUnderLocks &= ~Check.PASSED_BY_WAKER;
      }
      call.setSession(session.standIn());
      call.moveTo(plan, request, 0, keyspace.keys().size());
      keyspace.setClientId(session.id());
      keyspace.lockKeys(0, keyspace.keys().size());
      if (session.isKilled()) {
        timeOut();
      }
      return endIfServed(() -> execute(executor, call, recorder));
    } finally {
      keyspace.finish();
      keyspace.keys().clear();
      executors.giveBack(executor);
    }
  }

  private void setAlarm(Call call, int key) {
    Wait.Alarm alarm = wait.alarm();
    if (alarm != null) {
      alarm
          .millisUntilMet(call, key)
          .ifPresent(
              millis ->
                  clients.serveLater(
                      keys().get(key), wait.demand(), Duration.ofMillis(Math.max(1, millis))));
    }
  }

  /** Returns what writes the reply on the client's own thread, if the command has replied. */
  private Optional<Consumer<ReplyWriter>> execute(
      CommandExecutor executor, Invocation call, ReplyRecorder recorder) {
    ReplyRecorder.Recording recording;
    executor.reply.begin(recorder, call.session().protocol());
    try {
      Refusal refusal = executor.executeLocked(call);
      if (refusal instanceof Refusal.Rejected rejected
          && FINAL_REFUSALS.contains(rejected.check())) {
        executor.replyWithError(executor.reply, rejected.error());
      } else if (refusal != null) {
        throw new BusyException();
      }
    } finally {
      try {
        executor.reply.end();
      } finally {
        recording = recorder.take();
      }
    }
    long dependency = call.session().dependency();
    return recording.pieces().isEmpty()
        ? Optional.empty()
        : Optional.of(
            reply -> {
              session.dependOn(dependency);
              recording.writeTo(reply);
            });
  }

  private static List<BlockedKey> keysOf(Call call, Wait wait) {
    return IntStream.range(0, wait.keys())
        .mapToObj(
            key -> new BlockedKey(call.session().database(), new ByteString(call.key(key).copy())))
        .toList();
  }
}
