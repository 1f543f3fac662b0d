package io.roostkv.server.exec;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.Session;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** The rest of a command, which runs on another thread while its connection is suspended. */
final class BackgroundCommand {
  private BackgroundCommand() {}

  /**
   * See {@link Call#finishOn}. The work runs on {@code other}, and the reply is written on the
   * connection's own thread.
   */
  static void start(
      CommandExecutor executor,
      Invocation call,
      Executor other,
      Function<KeyspaceSession, Consumer<ReplyWriter>> work) {
    Keyspace data = executor.execution.keyspace();
    Journal journal = executor.execution.audience().journal();
    CommandPlan plan = call.plan;
    Session session = call.session();
    Supplier<Consumer<ReplyWriter>> task =
        () -> {
          try (KeyspaceSession keyspace = data.newSession(new PropagationBuffer(journal))) {
            try {
              return work.apply(keyspace);
            } finally {
              keyspace.finish();
            }
          } catch (CommandException | BusyException | OutOfPagesException e) {
            return reply -> executor.fail(plan, reply, e);
          }
        };
    var unlocked = new CompletableFuture<Boolean>();
    call.keyspace().afterUnlock(() -> unlocked.complete(true));
    CompletableFuture<Consumer<ReplyWriter>> done =
        unlocked.thenApplyAsync(any -> task.get(), other);
    executor.execution.threads().keepRunningUntil(done);
    // The work may have read any key, so its reply waits until every write so far is safe.
    call.replyLater(
        done.thenApply(writer -> writer.andThen(reply -> session.dependOn(journal.position()))));
  }
}
