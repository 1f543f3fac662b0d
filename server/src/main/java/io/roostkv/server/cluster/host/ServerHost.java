package io.roostkv.server.cluster.host;

import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.NodeClients;
import io.roostkv.server.cluster.NodeData;
import io.roostkv.server.cluster.NodeRole;
import io.roostkv.server.cluster.NodeStorage;
import io.roostkv.server.cluster.WriteSafety;
import io.roostkv.server.config.Config;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.session.ClientPause;
import io.roostkv.server.state.ServingThreads;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Joins the parts that a server offers to its cluster node. */
public record ServerHost(
    Config config,
    Environment environment,
    BackgroundThreads background,
    @Nullable Supplier<SSLContext> linkTls,
    String runId,
    ClientPause pause,
    ServingThreads threads,
    NodeRole role,
    WriteSafety writes,
    NodeData data,
    NodeClients clients,
    NodeStorage storage)
    implements ClusterHost {
  @Override
  public void comeToRest() {
    threads.quiesce().join();
  }

  @Override
  public void holdWritesUntil(CompletableFuture<?> end) {
    pause.holdWritesUntil(end).join();
  }
}
