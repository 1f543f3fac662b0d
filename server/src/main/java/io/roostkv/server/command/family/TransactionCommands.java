package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.FAST;
import static io.roostkv.server.command.Command.Flag.LOADING;
import static io.roostkv.server.command.Command.Flag.SKIP_SLOWLOG;
import static io.roostkv.server.command.Command.Trait.NEVER_QUEUED;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.Transaction;

/** Running several commands as one, perhaps only if some keys are unchanged. */
final class TransactionCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "transactions",
          Command.of("MULTI", "Starts to queue commands.")
              .flags(FAST, LOADING)
              .traits(NEVER_QUEUED)
              .handledBy(TransactionCommands::multi),
          Command.of("EXEC", "Runs the queued commands as one.")
              .flags(SKIP_SLOWLOG, LOADING)
              .traits(NEVER_QUEUED)
              .handledBy(TransactionCommands::exec),
          Command.of("DISCARD", "Drops the queued commands.")
              .flags(FAST, LOADING)
              .traits(NEVER_QUEUED)
              .handledBy(TransactionCommands::discard),
          Command.of(
                  "WATCH key [key ...]", "Makes the next EXEC fail if one of these keys changes.")
              .flags(FAST, LOADING)
              .traits(NEVER_QUEUED)
              .handledBy(TransactionCommands::watch),
          Command.of("UNWATCH", "Forgets the watched keys.")
              .flags(FAST, LOADING)
              .handledBy(TransactionCommands::unwatch));

  private TransactionCommands() {}

  private static void multi(Call call) {
    expect(call, false, "ERR MULTI calls can not be nested").open();
    call.reply().ok();
  }

  private static void exec(Call call) {
    Transaction transaction = expect(call, true, "ERR EXEC without MULTI");
    if (transaction.isDoomed()) {
      transaction.close(call.access());
      throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
    }
    call.exec(transaction);
  }

  private static void discard(Call call) {
    expect(call, true, "ERR DISCARD without MULTI").close(call.access());
    call.reply().ok();
  }

  private static void watch(Call call) {
    Transaction transaction = expect(call, false, "ERR WATCH inside MULTI is not allowed");
    for (int key = 0; key < call.keyCount(); key++) {
      transaction.watch(
          call.access(), call.session().database(), call.key(key), call.bytes(1 + key));
    }
    call.reply().ok();
  }

  private static void unwatch(Call call) {
    Transaction transaction = call.session().transaction();
    if (!transaction.isRunning()) { // EXEC holds locks, and ends the watches itself.
      transaction.unwatch(call.access());
    }
    call.reply().ok();
  }

  private static Transaction expect(Call call, boolean open, String otherwise) {
    if (call.session().transaction().isOpen() != open) {
      throw new CommandException(otherwise);
    }
    return call.session().transaction();
  }
}
