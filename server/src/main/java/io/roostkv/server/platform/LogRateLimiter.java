package io.roostkv.server.platform;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/**
 * A token bucket for each message, so that no client, peer or failing disk can fill the log. A
 * message may come ten times at once, and then once in ten seconds.
 */
public final class LogRateLimiter {
  /** What {@link #admit} gives for a line that must be left out. */
  public static final long SUPPRESSED = -1;

  private static final int BURST = 10;
  private static final long NANOS_PER_LINE = Duration.ofSeconds(10).toNanos();
  // Libraries may put variable text in a format. Beyond this many, messages share one bucket.
  private static final int MAX_BUCKETS = 256;

  private static final class Bucket {
    long fullAtNanos;
    long suppressed;

    Bucket(long nowNanos) {
      fullAtNanos = nowNanos;
    }
  }

  private final Ticker ticker;

  @GuardedBy("this")
  private final Map<String, Bucket> buckets = new HashMap<>();

  public LogRateLimiter(Ticker ticker) {
    this.ticker = ticker;
  }

  /**
   * Returns {@link #SUPPRESSED} if this line must be left out. Otherwise it returns how many lines
   * of this format have been left out since the last one that was logged.
   */
  public synchronized long admit(String format) {
    long now = ticker.nanos();
    String key = buckets.size() < MAX_BUCKETS || buckets.containsKey(format) ? format : "";
    Bucket bucket = buckets.computeIfAbsent(key, any -> new Bucket(now));
    long owedNanos = Math.max(0, bucket.fullAtNanos - now) + NANOS_PER_LINE;
    if (owedNanos > BURST * NANOS_PER_LINE) {
      bucket.suppressed++;
      return SUPPRESSED;
    }
    bucket.fullAtNanos = now + owedNanos;
    long suppressed = bucket.suppressed;
    bucket.suppressed = 0;
    return suppressed;
  }
}
