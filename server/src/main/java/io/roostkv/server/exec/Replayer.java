package io.roostkv.server.exec;

import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.Trait;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.resp.Batch;
import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.session.Session;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Runs commands that have already run once, from the AOF or from a primary. No limit refuses them,
 * and no key expires while they run. All that matters is whether a command {@link
 * CommandExecutor#takeFailure fails}. Its reply may have errors in it, as it had the first time.
 *
 * <p>Redis 6.2 and older send scripts, so a thread that replays what they sent must be one that may
 * run Lua: see {@link io.roostkv.server.platform.ScriptThread}.
 */
public final class Replayer implements AutoCloseable {
  private final CommandTable commands;
  private final CommandExecutor executor;
  private final RequestHandler handler;
  private final Session session;
  private final RequestParser parser = new RequestParser();
  private final Request batched = new Request();
  private final CommandPlan[] plans = new CommandPlan[Batch.MAX_REQUESTS];
  private final int[] firstKeys = new int[Batch.MAX_REQUESTS + 1];

  // The error of the command at which a batch has stopped, until run() has given it.
  private @Nullable String failure;

  // It shrinks where few commands are plain writes, so that the others are not parsed many times.
  private int batchLimit = Batch.MAX_REQUESTS;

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

  /** Runs a command, and gives its error if it or any command of its transaction has failed. */
  public Optional<String> run(Request request) {
    RegisteredCommand registered = commands.find(request);
    if (registered == null || !isReplayable(registered.command())) {
      // The arguments are left out, as they are users' data.
      return Optional.of(
          "Roost cannot replay the command " + request.excerpt(0, 32).replaceAll("[^!-~]", "?"));
    }
    String batchFailure = failure;
    failure = null;
    if (batchFailure == null) {
      handler.handleAlone(session, request);
    }
    return Optional.ofNullable(batchFailure != null ? batchFailure : executor.takeFailure())
        .map(error -> registered.command().name() + " failed: " + error.replaceAll("[^ -~]", "?"));
  }

  /**
   * Runs the plain writes at the start of some bytes as one batch, so that they need no copies and
   * their cache misses overlap. It returns the bytes that those take. Any other command is left for
   * {@link #run}, and so is one that has failed, whose error that then gives without running it.
   */
  public int runBatch(byte[] bytes, int from, int to) {
    if (failure != null || session.transaction().isOpen()) {
      return 0;
    }
    Batch batch = parser.shortRequestsIn(bytes, from, to, batchLimit);
    KeyBatch keys = executor.keyspace.keys();
    batched.attach(batch);
    try {
      int count = resolvePlainWrites(batch, keys);
      batchLimit =
          Math.min(Batch.MAX_REQUESTS, 2 * (count < batch.size() ? count : batchLimit) + 1);
      executor.publisher.propagation.deferFlush();
      keys.readAhead(session.database(), /* mayCreate= */ true);
      handler.begin(session, (long) to - from);
      int done = 0;
      for (; done < count; done++) {
        batched.moveTo(batch, done);
        boolean repeats = done + 1 < count && plans[done + 1] == plans[done];
        handler.handle(plans[done], batched, firstKeys[done], firstKeys[done + 1], repeats);
        failure = executor.takeFailure();
        if (failure != null) {
          break;
        }
      }
      return done == 0 ? 0 : batch.endOf(done - 1) - from;
    } finally {
      keys.clear();
      executor.publisher.propagation.flush();
    }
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

  /** Resolves a batch's requests up to the first that is no write with keys, and counts them. */
  private int resolvePlainWrites(Batch batch, KeyBatch keys) {
    for (int i = 0; i < batch.size(); i++) {
      batched.moveTo(batch, i);
      CommandPlan plan = executor.resolver.resolve(batched);
      if (plan == null || !plan.command.is(Flag.WRITE) || keys.size() == firstKeys[i]) {
        keys.truncate(firstKeys[i]);
        return i;
      }
      plans[i] = plan;
      firstKeys[i + 1] = keys.size();
    }
    return batch.size();
  }
}
