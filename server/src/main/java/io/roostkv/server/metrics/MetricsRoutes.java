package io.roostkv.server.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the metrics port serves. The registry is made at the first scrape, so a server that nobody
 * scrapes starts sooner and stays smaller.
 */
public final class MetricsRoutes implements AutoCloseable {
  private final Supplier<Metrics> newMetrics;
  private final LivePage page;

  @GuardedBy("this")
  private @Nullable Metrics metrics;

  public MetricsRoutes(LivePage page, Supplier<Metrics> newMetrics) {
    this.page = page;
    this.newMetrics = newMetrics;
  }

  LivePage page() {
    return page;
  }

  synchronized String scrape() {
    if (metrics == null) {
      metrics = newMetrics.get();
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
