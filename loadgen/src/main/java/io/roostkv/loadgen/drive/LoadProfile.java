package io.roostkv.loadgen.drive;

import io.roostkv.loadgen.stream.Distribution;
import io.roostkv.loadgen.stream.Request;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The form of the load: connections, pipeline depth, values and commands.
 *
 * @param depth the most requests in flight on one connection
 * @param protocol the version of RESP
 * @param ttlMillis null if keys do not expire
 * @param allowMisses whether a stored key may be gone, as on a server that evicts
 * @param fillOnMiss whether a GET that misses is followed by a SET
 */
public record LoadProfile(
    int connections,
    int depth,
    int threads,
    int protocol,
    Distribution valueSizes,
    @Nullable Distribution ttlMillis,
    CommandSet dialect,
    boolean allowMisses,
    boolean fillOnMiss) {
  private static final long MOST_BYTES_IN_FLIGHT = 1 << 30;
  private static final int REQUEST_BYTES = 100;

  public LoadProfile {
    if ((long) connections * depth * (valueSizes.mean() + REQUEST_BYTES) > MOST_BYTES_IN_FLIGHT) {
      throw new IllegalArgumentException("connections x pipeline x value size is limited to 1 GiB");
    } else if (threads > connections) {
      throw new IllegalArgumentException("each of the --threads needs at least one connection");
    }
  }

  /** Draws the size and the TTL of a request that has none of its own. */
  void complete(Request request, RandomGenerator random) {
    if (request.valueBytes() == Request.UNSPECIFIED) {
      request.withValueBytes((int) valueSizes.draw(random));
    }
    if (request.ttlMillis() == Request.UNSPECIFIED) {
      request.withTtlMillis(ttlMillis == null ? 0 : ttlMillis.draw(random));
    }
  }
}
