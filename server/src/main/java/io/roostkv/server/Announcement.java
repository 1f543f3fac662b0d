package io.roostkv.server;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.config.Version;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a server logs when it is ready: its address, and any setting that puts it at risk. */
final class Announcement {
  private static final Logger LOG = LoggerFactory.getLogger(ServerInstance.class);

  private Announcement() {}

  static void log(Config config, int port, boolean lacksPassword, boolean keepsFiles) {
    Stream.of(config.get(Settings.HASH), config.get(Settings.ROUTE_HASH))
        .flatMap(
            family ->
                family
                    .knownWeakness()
                    .map(why -> family.name() + " is unsafe if strangers choose keys: " + why)
                    .stream())
        .distinct()
        .forEach(LOG::warn);
    if (!config.get(Settings.ROUTE_HASH).equals(HashFamilies.SIPHASH)) {
      LOG.warn(
          "route-hash {} lets whoever chooses keys aim them at a few shards, which the flood guard cannot undo. If strangers choose them, add --route-hash siphash",
          config.text(Settings.ROUTE_HASH));
    }
    if (config.get(Settings.SEED).isPresent()) {
      LOG.warn("A fixed seed defeats the secret: whoever knows it can make keys collide");
    }
    if (!config.get(AccessSettings.PROTECTED_MODE)
        && lacksPassword
        && !config.get(Settings.BIND).stream()
            .allMatch(binding -> binding.address().isLoopbackAddress())) {
      LOG.warn(
          "There is no password: whoever can reach port {} can read and change every key", port);
    }
    LOG.info(
        "Roost {} is ready to accept connections on {} (transport {}, threads {}, table {}, hash {}, metrics-port {}, {})",
        Version.ROOST,
        Stream.concat(
                Stream.of(config.get(Settings.BIND).get(0).address().getHostAddress() + ":" + port)
                    .filter(address -> port != 0),
                config.fileIn(Settings.UNIXSOCKET).map(Path::toString).stream())
            .collect(Collectors.joining(" and ")),
        config.text(Settings.TRANSPORT),
        config.text(Settings.THREADS),
        config.text(Settings.TABLE),
        config.text(Settings.HASH),
        config.text(Settings.METRICS_PORT),
        keepsFiles ? "dir " + config.text(StorageSettings.DIR) : "in memory only");
  }
}
