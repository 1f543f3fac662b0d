package io.roostkv.server.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.command.ServerContext;
import org.jspecify.annotations.Nullable;

/**
 * What the metrics port serves. The registry is made at the first scrape, so a server that nobody
 * scrapes starts sooner and stays smaller.
 */
public final class MetricsRoutes implements AutoCloseable {
  private final ServerContext server;
  private final LivePage page;

  @GuardedBy("this")
  private @Nullable Metrics metrics;

  public MetricsRoutes(ServerContext server) {
    this.server = server;
    this.page = new LivePage(server);
  }

  LivePage page() {
    return page;
  }

  synchronized String scrape() {
    if (metrics == null) {
      metrics = new Metrics(server);
    }
    return metrics.scrape();
  }

  @Override
  public synchronized void close() {
    if (metrics != null) {
      metrics.close();
    }
  }
}
