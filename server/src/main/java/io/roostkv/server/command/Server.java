package io.roostkv.server.command;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The server as commands see it.
 *
 * @param runId tells this start from every other
 * @param shutdown starts to close the server, and returns at once
 */
public record Server(
    Config config,
    Keyspace keyspace,
    CommandTable commands,
    Traffic traffic,
    KeySampler sampler,
    String runId,
    long startNanos,
    Runnable shutdown) {

  public static Server create(
      Config config, Keyspace keyspace, CommandTable commands, Runnable shutdown) {
    byte[] id = new byte[20];
    ThreadLocalRandom.current().nextBytes(id);
    var sampler = new KeySampler(keyspace.clock());
    config.follow(() -> sampler.setEnabled(config.get(Settings.KEY_SAMPLING)));
    return new Server(
        config,
        keyspace,
        commands,
        new Traffic(commands),
        sampler,
        HexFormat.of().formatHex(id),
        System.nanoTime(),
        shutdown);
  }
}
