package io.roostkv.server.cluster;

import io.roostkv.server.config.Config;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * A server as its cluster node uses it. Any thread may call it, but a method that waits must not be
 * called on an event loop.
 */
public interface ClusterHost {
  Config config();

  Environment environment();

  BackgroundThreads background();

  /** The TLS context for connections between nodes, or null if they are not encrypted. */
  @Nullable Supplier<SSLContext> linkTls();

  /** A random id that differs at each start. The AOF's base names the run that wrote it. */
  String runId();

  /** Waits until every command and script that was admitted before this call has ended. */
  void comeToRest();

  /** Stops all writes, expiry included, until {@code end} completes. It waits for running ones. */
  void holdWritesUntil(CompletableFuture<?> end);

  NodeRole role();

  WriteSafety writes();

  NodeData data();

  NodeClients clients();

  NodeStorage storage();
}
