package io.roostkv.client;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One plain connection, for commands that change its state, such as SELECT or HELLO. It is
 * thread-safe, does not reconnect, and returns error replies instead of throwing them. A command
 * with several replies, such as SUBSCRIBE, must go through {@link #listen}.
 */
public final class Connection implements AutoCloseable {
  private final ClientEventLoop loop = new ClientEventLoop();
  private final CompletableFuture<Reply> broken = new CompletableFuture<>();
  private final Pipeline pipeline;
  private volatile @Nullable Consumer<Reply> listener;

  private Connection(Endpoint endpoint) {
    pipeline =
        loop.openFirst(
            endpoint,
            new Pipeline.Listener() {
              @Override
              public boolean shouldReconnect(RoostException failure) {
                broken.completeExceptionally(failure);
                return false;
              }

              @Override
              public boolean consumeMessage(Reply reply) {
                Consumer<Reply> listening = listener;
                if (listening != null) {
                  listening.accept(reply);
                }
                return listening != null;
              }
            });
  }

  /**
   * Connects.
   *
   * @throws RoostException if the server cannot be reached, or refuses the password or database
   */
  public static Connection open(Endpoint endpoint) {
    return new Connection(endpoint);
  }

  /** Sends a command, whose arguments are text, numbers or byte arrays, and waits for its reply. */
  public Reply call(Object... command) {
    return loop.await(() -> pipeline.call(List.of(command)));
  }

  /** Sends commands in one write, and waits for all their replies. */
  public List<Reply> pipeline(List<? extends List<?>> commands) {
    return commands.isEmpty() ? List.of() : loop.await(() -> pipeline.send(commands));
  }

  /**
   * Sends a command whose replies never end, such as SUBSCRIBE or MONITOR, and passes each reply to
   * {@code replies}. This method returns only if the first reply is an error. Otherwise it blocks,
   * and throws when the connection ends or the thread is interrupted.
   */
  public void listen(Consumer<Reply> replies, Object... command) {
    loop.await(
        () ->
            pipeline
                .send(
                    List.of(List.of(command)),
                    first -> {
                      replies.accept(first);
                      listener = first.kind() == Reply.Kind.ERROR ? null : replies;
                    })
                .thenCompose(
                    first ->
                        listener == null
                            ? CompletableFuture.completedFuture(first.get(0))
                            : broken));
  }

  @Override
  public void close() {
    loop.close();
  }
}
