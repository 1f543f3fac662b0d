package io.roostkv.cluster.transfer;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A connection that opens when it is needed, and again after a failure. It never sends a command
 * twice. Threads take turns.
 */
public final class LazyConnection implements AutoCloseable {
  private final Consumer<Connection> onOpen;

  @GuardedBy("this")
  private @Nullable Connection open;

  @GuardedBy("this")
  private String address = "";

  public LazyConnection(Consumer<Connection> onOpen) {
    this.onOpen = onOpen;
  }

  /**
   * Sends commands to {@code server}, and returns their replies, errors included.
   *
   * @throws RoostException if it cannot log in, or a reply does not come
   */
  public synchronized List<Reply> pipeline(Endpoint server, List<? extends List<?>> commands) {
    try {
      if (open == null || !address.equals(server.toString())) {
        close();
        address = server.toString();
        open = Connection.open(server);
        onOpen.accept(open);
      }
      return open.pipeline(commands);
    } catch (RuntimeException | OutOfMemoryError e) {
      close();
      throw e;
    }
  }

  @Override
  public synchronized void close() {
    if (open != null) {
      open.close();
      open = null;
    }
  }
}
