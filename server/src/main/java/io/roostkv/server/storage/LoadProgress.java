package io.roostkv.server.storage;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.Ticker;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tracks the progress of loading the data at start-up, and logs it every few seconds. */
final class LoadProgress {
  private static final Logger LOG = LoggerFactory.getLogger(LoadProgress.class);
  private static final Duration REPORT_PAUSE = Duration.ofSeconds(5);
  private static final double MEBIBYTE = 1 << 20;

  private final Config config;
  private final Environment environment;
  private final KeyspaceObserver keyspace;

  private final Ticker ticker;
  private final long startNanos;
  private final long startSeconds;
  private final LongAdder readBytes = new LongAdder();
  private volatile long totalBytes;
  private volatile boolean cancelled;
  private long reportedNanos;

  LoadProgress(Config config, Environment environment, KeyspaceObserver keyspace) {
    this.config = config;
    this.environment = environment;
    this.keyspace = keyspace;
    ticker = environment.ticker();
    startNanos = reportedNanos = ticker.nanos();
    startSeconds = environment.clock().instant().getEpochSecond();
  }

  void begin(Path source, long bytes) {
    totalBytes = bytes;
    LOG.info(
        "Loading {} MiB from {}; port {} answers LOADING meanwhile",
        tenths((double) bytes / MEBIBYTE),
        source,
        config.get(Settings.PORT));
  }

  void end() {
    LOG.info(
        "Loaded {} keys in {} s",
        keyspace.stats().keys(),
        tenths((double) ticker.since(startNanos).toMillis() / 1000));
  }

  /** Makes the load fail at its next read. */
  void cancel() {
    cancelled = true;
  }

  /** Opens a file whose reading counts as progress. */
  InputStream open(Path file) throws IOException {
    return new FilterInputStream(environment.disk().read(file)) {
      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        int count = in.read(target, offset, length);
        advance(Math.max(0, count));
        return count;
      }
    };
  }

  /** Reports the {@code loading_*} fields of INFO, under Redis's names. */
  void describe(BiConsumer<String, Object> field) {
    double share = share();
    field.accept("loading_start_time", startSeconds);
    field.accept("loading_total_bytes", totalBytes);
    field.accept("loading_loaded_bytes", Math.min(totalBytes, readBytes.sum()));
    field.accept("loading_loaded_perc", String.format(Locale.ROOT, "%.2f", 100 * share));
    field.accept(
        "loading_eta_seconds",
        share == 0
            ? 1
            : Math.round((double) ticker.since(startNanos).toSeconds() * (1 - share) / share));
  }

  private void advance(int bytes) throws IOException {
    if (cancelled) {
      throw new IOException("the server is closing");
    }
    readBytes.add(bytes);
    if (ticker.since(reportedNanos).compareTo(REPORT_PAUSE) >= 0) {
      reportedNanos = ticker.nanos();
      LOG.info("Loading: {}% done", Math.round(100 * share()));
    }
  }

  private double share() {
    return Math.min(1, (double) readBytes.sum() / (double) Math.max(1, totalBytes));
  }

  private static String tenths(double number) {
    return String.format(Locale.ROOT, "%.1f", number);
  }
}
