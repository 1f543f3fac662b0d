package io.roostkv.client;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Commands that run atomically, between MULTI and EXEC. Nothing is sent before {@link #exec}, so
 * their futures complete only then. A transaction is not thread-safe and cannot be reused.
 */
public final class Transaction extends AsyncCommands implements AutoCloseable {
  private final ClientEventLoop loop;
  private final Function<List<List<?>>, CompletableFuture<List<Reply>>> sender;
  private final Runnable release;
  private final List<List<?>> commands = new ArrayList<>(List.of(List.of("MULTI")));
  private final List<CompletableFuture<Reply>> results = new ArrayList<>();
  private boolean ended;

  Transaction(
      ClientEventLoop loop,
      Function<List<List<?>>, CompletableFuture<List<Reply>>> sender,
      Runnable release) {
    this.loop = loop;
    this.sender = sender;
    this.release = release;
  }

  /**
   * Runs the commands. One that fails as it runs fails only its own future.
   *
   * @return false if a watched key has changed or moved to another node, in which case the futures
   *     fail, with a {@link java.util.concurrent.CancellationException} as the cause
   * @throws RoostException if the server refused to queue a command, or did not answer
   */
  public boolean exec() {
    add(List.of("EXEC"));
    try {
      List<Reply> replies = loop.await(() -> sender.apply(commands));
      replies.forEach(Reply::orThrow);
      Reply outcome = replies.get(replies.size() - 1);
      for (int i = 0; !outcome.isNil() && i < results.size(); i++) {
        results.get(i).complete(outcome.elements().get(i));
      }
      return !outcome.isNil();
    } catch (RoostException e) {
      results.forEach(result -> result.completeExceptionally(e));
      throw e;
    } finally {
      close();
    }
  }

  /** Discards the queued commands and cancels their futures, unless {@link #exec} has run them. */
  @Override
  public void close() {
    ended = true;
    results.forEach(result -> result.cancel(false));
    release.run();
  }

  @Override
  CompletableFuture<Reply> send(List<?> command) {
    add(command);
    var result = new CompletableFuture<Reply>();
    results.add(result);
    return result;
  }

  private void add(List<?> command) {
    if (ended) {
      throw new IllegalStateException("this transaction has ended");
    }
    commands.add(command);
  }
}
