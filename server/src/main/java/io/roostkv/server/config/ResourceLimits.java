package io.roostkv.server.config;

import io.roostkv.server.platform.OpenFiles;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fits the limits to what this process has. Redis's files often set generous ones, so a limit that
 * is too high is lowered with a warning. Only CONFIG SET of {@code maxclients} is refused, as in
 * Redis.
 */
public final class ResourceLimits {
  private static final Logger LOG = LoggerFactory.getLogger(ResourceLimits.class);

  // Snapshots, increments, manifests, listeners, the link to a primary and the JVM's own reads.
  private static final int RESERVED_FILES = 32;
  // Connections to and from other nodes, and Raft's log. Clients must not cost a node its lease.
  private static final int CLUSTER_FILES = 512;

  // A client over maxclients needs a socket too, to be told so.
  private static final int REFUSAL_SOCKETS = 16;
  private static final int MIN_METRICS_SOCKETS = 16;
  private static final int MAX_METRICS_SOCKETS = 1024;

  private final MemoryBudget memory;
  private final OpenFiles files;

  /** {@code files} must be counted once the event loops exist. */
  public ResourceLimits(MemoryBudget memory, OpenFiles files) {
    this.memory = memory;
    this.files = files;
  }

  /** The sockets that may be open for clients. */
  public static int socketsFor(int maxClients) {
    return (int) Math.min(Integer.MAX_VALUE, (long) maxClients + REFUSAL_SOCKETS);
  }

  public int metricsSockets() {
    return (int) Math.max(MIN_METRICS_SOCKETS, Math.min(MAX_METRICS_SOCKETS, files.limit() / 64));
  }

  /**
   * Lowers {@code maxclients} if it is too high, and from now on warns of what cannot be honoured.
   *
   * @throws IllegalArgumentException if there are too few file descriptors for even one client
   */
  public void applyTo(Config config) {
    if (mostClients(config) < 1) {
      throw new IllegalArgumentException(
          "the limit of %s open files is too low: raise ulimit -n to at least %s"
              .formatted(files.limit(), files.limit() - mostClients(config) + 1));
    }
    if (config.get(Settings.MAXCLIENTS) > mostClients(config)) {
      LOG.warn(
          "Lowered maxclients from {} to {}, as only {} files may be open; ulimit -n raises that",
          config.get(Settings.MAXCLIENTS),
          mostClients(config),
          files.limit());
      config.settle(Settings.MAXCLIENTS, Long.toString(mostClients(config)));
    }
    config.change(Map.of()); // Tells those who follow the settings.
    config.checkChanges(this::check);
    for (Setting<?> setting : Settings.all()) {
      if (setting.syntax().cap().isPresent()) {
        warnIfCapped(config, setting);
        config.onChange(setting, any -> warnIfCapped(config, setting));
      }
    }
    long[] warnedOf = {0};
    config.follow(() -> warnedOf[0] = warnIfOvercommitted(config, warnedOf[0]));
  }

  /** The used memory at which writes start to evict keys or be refused. */
  public static long dataBytes(Config config, MemoryBudget memory) {
    return config.get(Settings.MAXMEMORY) == 0
        ? memory.dataBytes()
        : config.get(Settings.MAXMEMORY);
  }

  private void check(Config next) {
    if (next.get(Settings.MAXCLIENTS) > mostClients(next)) {
      throw new InvalidSettingException(
          Settings.MAXCLIENTS.name(),
          next.text(Settings.MAXCLIENTS),
          "The operating system is not able to handle the specified number of clients, try with "
              + mostClients(next));
    }
  }

  private static void warnIfCapped(Config config, Setting<?> setting) {
    config.describeCap(setting).ifPresent(LOG::warn);
  }

  private long warnIfOvercommitted(Config config, long knownExcessBytes) {
    long dataBytes = dataBytes(config, memory);
    long clientBytes = config.get(Settings.MAXMEMORY_CLIENTS);
    long excessBytes = memory.excessBytes(dataBytes, clientBytes);
    if (excessBytes > 0 && excessBytes != knownExcessBytes) {
      LOG.warn(
          "The data ({} MiB), clients' buffers ({} MiB) and heap ({} MiB) can together take {} MiB too much of this machine's {} MiB; lower maxmemory, maxmemory-clients or -Xmx",
          dataBytes >> 20,
          clientBytes >> 20,
          memory.heapBytes() >> 20,
          (excessBytes >> 20) + 1,
          memory.machineBytes() >> 20);
    }
    return excessBytes;
  }

  private long mostClients(Config config) {
    return files.limit()
        - files.used()
        - RESERVED_FILES
        - (config.get(Settings.CLUSTER_ENABLED) ? CLUSTER_FILES : 0)
        - REFUSAL_SOCKETS
        - metricsSockets();
  }
}
