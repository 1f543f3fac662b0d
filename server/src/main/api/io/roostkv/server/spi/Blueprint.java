package io.roostkv.server.spi;

import java.nio.file.Path;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a server is started from.
 *
 * @param file the file that CONFIG REWRITE writes to
 * @param clock null for the system's
 * @param isDaemon whether the JVM may end while the server is open
 */
public record Blueprint(
    Map<String, String> settings,
    @Nullable Path file,
    @Nullable InstantSource clock,
    boolean isDaemon) {
  public Blueprint {
    settings = Map.copyOf(settings);
  }

  /** The same, with one more setting. */
  public Blueprint with(String name, String value) {
    var more = new HashMap<>(settings);
    more.put(name, value);
    return new Blueprint(more, file, clock, isDaemon);
  }
}
