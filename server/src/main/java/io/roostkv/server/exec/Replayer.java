package io.roostkv.server.exec;

import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import java.util.Optional;

/**
 * Runs commands that have already run once, from the AOF or from a primary. No limit refuses them,
 * no key expires while they run, and their replies matter only if they are errors.
 *
 * <p>Redis 6.2 and older send scripts, so a thread that replays what they sent must be one that may
 * run Lua: see {@link io.roostkv.server.platform.ScriptThread}.
 */
public final class Replayer implements AutoCloseable {
  private final CommandTable commands;
  private final CommandExecutor executor;
  private final RequestHandler handler;
  private final Session session;

  Replayer(CommandExecutor executor, Session session) {
    this.executor = executor;
    this.session = session;
    handler = new RequestHandler(executor);
    commands = executor.resolver.commands;
    executor.reply.begin((bytes, length) -> {}, 2);
  }

  public Session session() {
    return session;
  }

  /** Whether Roost has this command, and may replay it. */
  public boolean canReplay(Request request) {
    RegisteredCommand registered = commands.find(request);
    return registered != null && isReplayable(registered.command());
  }

  /** Runs a command, and gives its error if it or any command of its transaction had one. */
  public Optional<String> run(Request request) {
    RegisteredCommand registered = commands.find(request);
    if (registered == null || !isReplayable(registered.command())) {
      // The arguments are left out, as they are users' data.
      return Optional.of(
          "Roost cannot replay the command " + request.excerpt(0, 32).replaceAll("[^!-~]", "?"));
    }
    handler.handleAlone(session, request);
    return Optional.ofNullable(executor.reply.takeError())
        .map(error -> registered.command().name() + " failed: " + error.replaceAll("[^ -~]", "?"));
  }

  @Override
  public void close() {
    executor.close();
  }

  /**
   * Other commands are refused, so that neither a file nor a primary can reconfigure or stop this
   * server.
   */
  private static boolean isReplayable(Command command) {
    return command.is(Flag.WRITE) || command.is(Trait.REPLAYABLE);
  }
}
