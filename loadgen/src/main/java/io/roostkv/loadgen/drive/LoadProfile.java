package io.roostkv.loadgen.drive;

/**
 * The form of the load: connections, pipeline depth, value size and commands.
 *
 * @param depth the most requests in flight on one connection
 * @param allowMisses whether a stored key may be gone, as on a server that evicts
 */
public record LoadProfile(
    int connections, int depth, int valueBytes, CommandSet dialect, boolean allowMisses) {
  private static final long MOST_BYTES_IN_FLIGHT = 1 << 30;
  private static final int REQUEST_BYTES = 100;

  public LoadProfile {
    if ((long) connections * depth * (valueBytes + REQUEST_BYTES) > MOST_BYTES_IN_FLIGHT) {
      throw new IllegalArgumentException("connections x pipeline x value size is limited to 1 GiB");
    }
  }
}
