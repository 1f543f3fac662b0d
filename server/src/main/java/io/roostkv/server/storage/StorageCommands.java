package io.roostkv.server.storage;

import static io.roostkv.server.command.Command.Flag.ADMIN;
import static io.roostkv.server.command.Command.Flag.FAST;
import static io.roostkv.server.command.Command.Flag.LOADING;
import static io.roostkv.server.command.Command.Flag.NO_MULTI;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.Session;
import io.roostkv.server.command.Shutdown;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.ReplyWriter;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.slf4j.Logger;

/** Saving, and stopping the server. Only the client that asks waits. */
public final class StorageCommands {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          "server",
          Command.of("SAVE", "Writes a snapshot, and answers when it is on the disk.")
              .flags(ADMIN, NO_MULTI)
              .handledBy(StorageCommands::save),
          Command.of("BGSAVE [SCHEDULE]", "Starts to write a snapshot.")
              .flags(ADMIN)
              .handledBy(StorageCommands::bgsave),
          Command.of("LASTSAVE", "Returns the Unix time of the last snapshot.")
              .flags(FAST, LOADING)
              .handledBy(call -> call.reply().integer(persistence(call).lastSaveSeconds())),
          Command.of("BGREWRITEAOF", "Starts to rewrite the log.")
              .flags(ADMIN)
              .handledBy(StorageCommands::bgrewriteaof),
          Command.of("SHUTDOWN [NOSAVE|SAVE] [NOW] [FORCE] [ABORT]", "Stops the server.")
              .flags(ADMIN, NO_MULTI, LOADING)
              .handledBy(StorageCommands::shutdown));

  private static final Logger LOG = RateLimitedLogger.of(StorageCommands.class);
  private static final Set<String> SHUTDOWN_OPTIONS =
      Set.of("nosave", "save", "now", "force", "abort");
  private static final String SAVE_FAILED =
      "ERR The snapshot could not be saved. The server's log has the cause.";
  private static final String SHUTDOWN_FAILED = "ERR Errors trying to SHUTDOWN. Check logs.";

  private StorageCommands() {}

  private static void save(Call call) {
    call.replyLater(
        startSave(call, () -> {})
            .thenApply(saved -> saved ? ReplyWriter::ok : reply -> reply.error(SAVE_FAILED)));
  }

  /**
   * It answers once the instant is fixed, so that the client's later writes are not in the
   * snapshot.
   */
  private static void bgsave(Call call) {
    if (call.size() > 2 || (call.size() == 2 && !call.is(1, "schedule"))) {
      throw CommandException.syntax();
    }
    var begun = new CompletableFuture<Boolean>();
    CompletableFuture<Boolean> ended = startSave(call, () -> begun.complete(true));
    if (call.session().transaction().isRunning()) {
      call.reply().status("Background saving scheduled");
    } else {
      call.replyLater(
          begun.applyToEither(
              ended,
              fine ->
                  fine
                      ? reply -> reply.status("Background saving started")
                      : reply -> reply.error(SAVE_FAILED)));
    }
  }

  private static void bgrewriteaof(Call call) {
    if (!withFolder(call).startRewrite()) {
      throw new CommandException("ERR Background append only file rewriting already in progress");
    }
    call.reply().status("Background append only file rewriting started");
  }

  private static void shutdown(Call call) {
    Set<String> options =
        IntStream.range(1, call.size())
            .mapToObj(i -> call.excerpt(i).toLowerCase(Locale.ROOT))
            .collect(Collectors.toSet());
    Shutdown shutdown = call.server().shutdown();
    if (!SHUTDOWN_OPTIONS.containsAll(options)
        || (options.contains("abort") && options.size() > 1)
        || options.containsAll(Set.of("save", "nosave"))) {
      throw CommandException.syntax();
    } else if (options.contains("abort")) {
      if (!shutdown.abort()) {
        throw new CommandException("ERR No shutdown in progress.");
      }
      call.reply().ok();
      return;
    }
    Persistence persistence = persistence(call);
    boolean saves =
        !call.server().keyspace().isLoading()
            && (options.contains("save")
                || (!options.contains("nosave") && persistence.savesAtClose()));
    Session session = call.session();
    call.replyLater(
        shutdown
            .begin(!options.contains("now"))
            .thenCompose(
                drained ->
                    drained
                        ? stop(shutdown, persistence, saves, options.contains("force"))
                        : CompletableFuture.completedFuture(false))
            .thenApply(
                stopping ->
                    stopping
                        ? reply -> session.closeAfterReplies()
                        : reply -> reply.error(SHUTDOWN_FAILED)));
  }

  /** Saving first shows whether it can be done, while it is still possible to stay up. */
  private static CompletableFuture<Boolean> stop(
      Shutdown shutdown, Persistence persistence, boolean saves, boolean force) {
    if (saves && !persistence.hasFolder()) {
      LOG.warn("SHUTDOWN SAVE cannot save: without dir, nothing is written to disk");
    }
    CompletableFuture<Boolean> saved =
        saves && persistence.hasFolder()
            ? persistence.saveNext()
            : CompletableFuture.completedFuture(!saves);
    return saved.thenApply(
        fine -> {
          if (fine || force) {
            persistence.setSavesAtClose(saves && fine);
            shutdown.finish();
          } else {
            shutdown.resume();
          }
          return fine || force;
        });
  }

  private static CompletableFuture<Boolean> startSave(Call call, Runnable atInstant) {
    return withFolder(call)
        .startSave(atInstant)
        .orElseThrow(() -> new CommandException("ERR Background save already in progress"));
  }

  private static Persistence withFolder(Call call) {
    if (!persistence(call).hasFolder()) {
      throw new CommandException("ERR this server writes nothing to disk: start it with --dir");
    }
    return persistence(call);
  }

  private static Persistence persistence(Call call) {
    return call.server().part(Persistence.class);
  }
}
