package io.roostkv.server.tools;

import io.netty.bootstrap.Bootstrap;
import io.netty.util.concurrent.EventExecutor;
import io.roostkv.server.net.EventLoops;

/**
 * One event loop for outgoing connections, on the fastest transport that works here and with the
 * server's workarounds for it.
 */
public final class ClientLoop implements AutoCloseable {
  private final EventLoops loops;

  public ClientLoop(String threadName) {
    loops = EventLoops.start(threadName, 1, "auto");
  }

  public Bootstrap bootstrap(boolean unix) {
    return loops.bootstrap(unix);
  }

  public EventExecutor executor() {
    return loops.loops().get(0);
  }

  @Override
  public void close() {
    loops.close();
  }
}
