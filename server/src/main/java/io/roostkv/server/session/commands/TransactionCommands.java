package io.roostkv.server.session.commands;

import static io.roostkv.server.command.Flag.ALLOW_BUSY;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.SKIP_SLOWLOG;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.command.Trait.NEVER_QUEUED;
import static io.roostkv.server.command.Trait.REPLAYABLE;
import static io.roostkv.server.command.Trait.RUNS_TRANSACTION;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.watch.WatchedKeys;
import io.roostkv.server.session.Session;
import io.roostkv.server.session.Transaction;

/** Running several commands as one, perhaps only if some keys are unchanged. */
public record TransactionCommands(WatchedKeys watchedKeys) {

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.TRANSACTIONS,
        Command.of("MULTI", "Starts to queue commands.")
            .flags(NOSCRIPT, LOADING, STALE, FAST, ALLOW_BUSY)
            .traits(NEVER_QUEUED, REPLAYABLE)
            .handledBy(TransactionCommands::multi),
        Command.of("EXEC", "Runs the queued commands as one.")
            .flags(NOSCRIPT, LOADING, STALE, SKIP_SLOWLOG)
            .traits(NEVER_QUEUED, REPLAYABLE, RUNS_TRANSACTION)
            .handledBy(TransactionCommands::exec),
        Command.of("DISCARD", "Drops the queued commands.")
            .flags(NOSCRIPT, LOADING, STALE, FAST, ALLOW_BUSY)
            .traits(NEVER_QUEUED)
            .handledBy(TransactionCommands::discard),
        Command.of("WATCH key [key ...]", "Makes the next EXEC fail if one of these keys changes.")
            .flags(NOSCRIPT, LOADING, STALE, FAST, ALLOW_BUSY)
            .keys(keysFrom(1, RO))
            .traits(NEVER_QUEUED)
            .handledBy(this::watch),
        Command.of("UNWATCH", "Forgets the watched keys.")
            .flags(NOSCRIPT, LOADING, STALE, FAST, ALLOW_BUSY)
            .handledBy(TransactionCommands::unwatch));
  }

  private static void multi(Call call) {
    expect(call, false, "ERR MULTI calls can not be nested").open();
    call.reply().ok();
  }

  private static void exec(Call call) {
    Transaction transaction = expect(call, true, "ERR EXEC without MULTI");
    Session session = call.session();
    KeyspaceSession keyspace = call.keyspace();
    keyspace.afterUnlock(() -> session.discardTransaction(keyspace));
    if (transaction.hasFailed()) {
      throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
    } else if (session.watches().all().stream().anyMatch(watch -> watch.hasChanged(keyspace))) {
      call.reply().nilArray();
    } else {
      call.reply().array(transaction.queued());
      transaction.start();
      call.runQueued();
    }
  }

  private static void discard(Call call) {
    expect(call, true, "ERR DISCARD without MULTI");
    call.session().discardTransaction(call.keyspace());
    call.reply().ok();
  }

  private void watch(Call call) {
    expect(call, false, "ERR WATCH inside MULTI is not allowed");
    Session session = call.session();
    for (byte[] name : call.argumentsFrom(1)) {
      var key = new ByteString(name);
      CommandException.checkTransactionSize(
          session, session.watches().costOf(session.database(), key));
      session.watches().add(watchedKeys, call.keyspace(), session.database(), key);
    }
    call.reply().ok();
  }

  private static void unwatch(Call call) {
    // Ending a watch takes its key's lock, and inside EXEC other locks are held.
    Session session = call.session();
    KeyspaceSession keyspace = call.keyspace();
    keyspace.afterUnlock(() -> session.watches().clear(keyspace));
    call.reply().ok();
  }

  private static Transaction expect(Call call, boolean open, String otherwise) {
    if (call.session().transaction().isOpen() != open) {
      throw new CommandException(otherwise);
    }
    return call.session().transaction();
  }
}
