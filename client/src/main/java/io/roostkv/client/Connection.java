package io.roostkv.client;

import java.util.List;

/**
 * One plain connection, for commands that change its state, such as SELECT or HELLO. It is
 * thread-safe, does not reconnect, and gives error replies as they are.
 */
public final class Connection implements AutoCloseable {
  private final Loop loop;
  private final Pipeline pipeline;

  private Connection(Loop loop, Pipeline pipeline) {
    this.loop = loop;
    this.pipeline = pipeline;
  }

  /**
   * Connects.
   *
   * @throws RoostException if the server cannot be reached, or refuses the password or database
   */
  public static Connection open(Endpoint endpoint) {
    var loop = new Loop();
    try {
      return new Connection(
          loop, loop.await(new Pipeline(loop.events, endpoint, failure -> false)::open));
    } catch (RuntimeException e) {
      loop.close();
      throw e;
    }
  }

  /** Sends a command, whose arguments are text, numbers or byte arrays, and waits for its reply. */
  public Reply call(Object... command) {
    return loop.await(() -> pipeline.call(List.of(command)));
  }

  /** Sends commands in one write, and waits for all their replies. */
  public List<Reply> pipeline(List<? extends List<?>> commands) {
    return commands.isEmpty() ? List.of() : loop.await(() -> pipeline.send(commands));
  }

  @Override
  public void close() {
    pipeline.close();
    loop.close();
  }
}
