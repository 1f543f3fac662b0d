package io.roostkv.loadgen.trace;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.sketch.BloomFilter;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Turns a trace's key accesses into GETs, SETs and DELs.
 *
 * <p>Where the file lists only keys, a key's first use is a SET, and later ones are GETs or SETs by
 * the read share. A Bloom filter tracks the keys seen so far, in fixed memory. Past ten million
 * distinct keys it increasingly mistakes new keys for seen ones, and their GETs miss.
 */
public final class KeyRequests implements TimedRequest.Source {
  private static final long REMEMBERED_KEYS = 10_000_000;

  private final Trace trace;
  private final ReplayOptions options;
  private final boolean fillsOnMiss;
  private final RandomGenerator random;
  private final PagePool pool = new PagePool();
  private @Nullable BloomFilter seen;

  /**
   * With {@code fillsOnMiss}, a listed key's first use may be a GET, since the miss stores the key.
   */
  public KeyRequests(Trace trace, ReplayOptions options, boolean fillsOnMiss) {
    this.trace = trace;
    this.options = options;
    this.fillsOnMiss = fillsOnMiss;
    random = new SplittableRandom(options.seed());
  }

  @Override
  public @Nullable TimedRequest next() {
    KeyAccess access = trace.next();
    if (access == null) {
      return null;
    }
    Op op = access.op();
    Request request =
        new Request()
            .begin(op != null ? op : opFor(access.key()))
            .append(options.prefixed(access.key()))
            .inDatabase(access.database())
            .withValueBytes((int) access.valueBytes())
            .withTtlMillis(ttlMillis(access.ttlSeconds()));
    return new TimedRequest(request, access.micros());
  }

  @Override
  public void close() {
    pool.close();
    trace.close();
  }

  /** TTLs shrink with the trace's times, so that the same requests find their keys expired. */
  private long ttlMillis(long seconds) {
    return seconds <= 0
        ? seconds
        : (long) Math.ceil((double) seconds * 1000 / requireNonNullElse(options.speed(), 1.0));
  }

  private Op opFor(byte[] key) {
    return (fillsOnMiss || hasSeen(key)) && random.nextDouble() < options.readShare()
        ? Op.GET_FOREIGN
        : Op.SET;
  }

  private boolean hasSeen(byte[] key) {
    if (seen == null) {
      seen =
          new BloomFilter(REMEMBERED_KEYS, 0.001, HashFamilies.SIPHASH.draw(options.seed()), pool);
    }
    boolean known = seen.mightContain(key, 0, key.length);
    seen.add(key, 0, key.length);
    return known;
  }
}
