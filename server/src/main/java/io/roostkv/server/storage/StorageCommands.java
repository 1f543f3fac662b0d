package io.roostkv.server.storage;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.ALLOW_BUSY;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.NO_ASYNC_LOADING;
import static io.roostkv.server.command.Flag.NO_MULTI;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.BusyScripts;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.Session;
import java.io.IOException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The commands that save data and stop the server. They block only the client that sent them. */
public final class StorageCommands {

  private static final Set<String> SHUTDOWN_OPTIONS =
      Set.of("nosave", "save", "now", "force", "abort");
  private static final String SAVE_FAILED =
      "ERR The snapshot could not be saved. The server's log has the cause.";
  private static final String SHUTDOWN_FAILED = "ERR Errors trying to SHUTDOWN. Check logs.";

  private final Persistence persistence;
  private final Shutdown shutdown;
  private final BusyScripts busyScripts;

  public StorageCommands(Persistence persistence, Shutdown shutdown, BusyScripts busyScripts) {
    this.persistence = persistence;
    this.shutdown = shutdown;
    this.busyScripts = busyScripts;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.of("SAVE", "Writes a snapshot, and answers when it is on the disk.")
            .flags(ADMIN, NOSCRIPT, NO_ASYNC_LOADING, NO_MULTI)
            .handledBy(this::save),
        Command.of("BGSAVE [SCHEDULE]", "Starts to write a snapshot.")
            .flags(ADMIN, NOSCRIPT, NO_ASYNC_LOADING)
            .handledBy(this::bgsave),
        Command.of("LASTSAVE", "Returns the Unix time of the last snapshot.")
            .flags(LOADING, STALE, FAST)
            .categories(AclCategory.ADMIN, AclCategory.DANGEROUS)
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(call -> call.reply().integer(persistence.lastSaveSeconds())),
        Command.of("BGREWRITEAOF", "Starts to rewrite the AOF.")
            .flags(ADMIN, NOSCRIPT, NO_ASYNC_LOADING)
            .handledBy(this::bgrewriteaof),
        Command.of("SHUTDOWN [NOSAVE|SAVE] [NOW] [FORCE] [ABORT]", "Stops the server.")
            .flags(ADMIN, NOSCRIPT, LOADING, STALE, NO_MULTI, ALLOW_BUSY)
            .handledBy(this::shutdown));
  }

  private void save(Call call) {
    call.replyLater(
        startSave(() -> {})
            .thenApply(saved -> saved ? ReplyWriter::ok : reply -> reply.error(SAVE_FAILED)));
  }

  /**
   * Replies only once the snapshot's point in time is fixed, so that the client's later writes are
   * not in the snapshot.
   */
  private void bgsave(Call call) {
    if (call.size() > 2 || (call.size() == 2 && !call.is(1, "schedule"))) {
      throw CommandException.syntax();
    }
    var begun = new CompletableFuture<Boolean>();
    CompletableFuture<Boolean> ended = startSave(() -> begun.complete(true));
    if (call.isNested()) {
      call.reply().status("Background saving scheduled");
    } else {
      call.replyLater(
          begun.applyToEither(
              ended,
              succeeded ->
                  succeeded
                      ? reply -> reply.status("Background saving started")
                      : reply -> reply.error(SAVE_FAILED)));
    }
  }

  private void bgrewriteaof(Call call) {
    refuseIf(
        !withFolder().startRewrite(), "Background append only file rewriting already in progress");
    call.reply().status("Background append only file rewriting started");
  }

  private void shutdown(Call call) {
    Set<String> options =
        IntStream.range(1, call.size())
            .mapToObj(i -> call.excerpt(i).toLowerCase(Locale.ROOT))
            .collect(Collectors.toSet());

    if (!SHUTDOWN_OPTIONS.containsAll(options)
        || (options.contains("abort") && options.size() > 1)
        || options.containsAll(Set.of("save", "nosave"))) {
      throw CommandException.syntax();
    } else if (options.contains("abort")) {
      refuseIf(!shutdown.abort(), "No shutdown in progress.");
      call.reply().ok();
      return;
    }

    Session session = call.session();
    Set<Shutdown.Option> chosen = EnumSet.noneOf(Shutdown.Option.class);
    options.forEach(name -> chosen.add(Shutdown.Option.valueOf(name.toUpperCase(Locale.ROOT))));
    call.replyLater(
        start(call, chosen)
            .thenApply(
                stopping ->
                    stopping
                        ? reply -> session.closeAfterReplies()
                        : reply -> reply.error(SHUTDOWN_FAILED)));
  }

  /** While a script is busy, only SHUTDOWN NOSAVE may go on, and it stops the script. */
  private CompletableFuture<Boolean> start(Call call, Set<Shutdown.Option> options) {
    if (!busyScripts.await(call.keyspace())) {
      return shutdown.start(options);
    } else if (!options.contains(Shutdown.Option.NOSAVE)) {
      throw busyScripts.refusal();
    }
    busyScripts.stopAll(Duration.ZERO);
    return shutdown.start(EnumSet.of(Shutdown.Option.NOSAVE, Shutdown.Option.NOW));
  }

  private CompletableFuture<Boolean> startSave(Runnable onSnapshotStart) {
    return withFolder()
        .startSave(onSnapshotStart)
        .orElseThrow(() -> new CommandException("ERR Background save already in progress"));
  }

  private Persistence withFolder() {
    try {
      persistence.useFolder();
    } catch (IOException e) {
      throw new CommandException("ERR " + Persistence.causeOf(e));
    }
    return persistence;
  }
}
