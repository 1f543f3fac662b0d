package io.roostkv.server.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.state.ServerRun;
import io.roostkv.server.stats.Verdict;
import org.jspecify.annotations.Nullable;

/**
 * What the metrics port serves. The registry is made at the first scrape, so a server that nobody
 * scrapes starts sooner and stays smaller.
 */
public final class MetricsRoutes implements AutoCloseable {
  private final Sources sources;
  private final LivePage page;

  @GuardedBy("this")
  private @Nullable Metrics metrics;

  public MetricsRoutes(Sources sources, ServerRun run) {
    this.sources = sources;
    page = new LivePage(sources, run);
  }

  Verdict verdict() {
    return sources.health().verdict();
  }

  LivePage page() {
    return page;
  }

  synchronized String scrape() {
    if (metrics == null) {
      metrics = new Metrics(sources);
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
