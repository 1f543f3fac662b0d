package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.journal.Journal;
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
      Function<KeyspaceSession, Consumer<ReplyWriter>> work,
      Consumer<CompletableFuture<?>> register) {
    ExecutorPool pool = requireNonNull(executor.pool);
    Journal journal = executor.execution.audience().journal();
    CommandPlan plan = call.plan;
    Session session = call.session();
    Supplier<Consumer<ReplyWriter>> task =
        () -> {
          CommandExecutor borrowed = pool.take(); // A new session would cost 100 KiB of heap.
          try {
            return work.apply(borrowed.keyspace);
          } catch (CommandException | BusyException | OutOfPagesException e) {
            return reply -> executor.fail(plan, reply, e);
          } finally {
            borrowed.keyspace.finish();
            pool.giveBack(borrowed);
          }
        };
    var unlocked = new CompletableFuture<Boolean>();
    call.keyspace().afterUnlock(() -> unlocked.complete(true));
    CompletableFuture<Consumer<ReplyWriter>> done =
        unlocked.thenApplyAsync(any -> task.get(), other);
    register.accept(done);
    session.suspension().holdInvalidations();
    // The work may have read any key, so its reply waits until every write so far is safe.
    call.replyLater(
        done.thenApply(writer -> writer.andThen(reply -> session.dependOn(journal.position()))));
  }
}
