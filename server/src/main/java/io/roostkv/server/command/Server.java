package io.roostkv.server.command;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.Environment;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The server as commands see it. */
public final class Server {
  private final Config config;
  private final Keyspace keyspace;
  private final CommandTable commands;
  private final Environment environment;
  private final Shutdown shutdown;
  private final Traffic traffic;
  private final KeySampler sampler;
  private final Password password = new Password();
  private final Clients clients;
  private final Journal journal = new Journal();
  private final CommitGate commitGate = new CommitGate(journal);
  private final WriteGate writeGate = new WriteGate();
  private final List<Part> parts = new CopyOnWriteArrayList<>();
  private final PubSub pubSub = new PubSub();
  private final SlowLog slowLog = new SlowLog();
  private final String runId = newId();
  private final long startNanos = System.nanoTime();

  /** {@code close} starts to close the server, and returns at once. */
  public Server(
      Config config,
      Environment environment,
      Keyspace keyspace,
      CommandTable commands,
      Runnable close) {
    this.config = config;
    this.keyspace = keyspace;
    this.commands = commands;
    this.environment = environment;
    shutdown = new Shutdown(this, close);
    traffic = new Traffic(commands, keyspace);
    sampler = new KeySampler(keyspace.clock());
    clients = new Clients(config, password);
    config.follow(
        () -> {
          password.set(config.get(Settings.REQUIREPASS));
          sampler.setEnabled(config.get(Settings.KEY_SAMPLING));
          slowLog.configure(
              config.get(Settings.SLOWLOG_LOG_SLOWER_THAN), config.get(Settings.SLOWLOG_MAX_LEN));
        });
  }

  public Config config() {
    return config;
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public CommandTable commands() {
    return commands;
  }

  public Traffic traffic() {
    return traffic;
  }

  public KeySampler sampler() {
    return sampler;
  }

  public Clients clients() {
    return clients;
  }

  public PubSub pubSub() {
    return pubSub;
  }

  public SlowLog slowLog() {
    return slowLog;
  }

  public Password password() {
    return password;
  }

  public Journal journal() {
    return journal;
  }

  public WriteGate writeGate() {
    return writeGate;
  }

  public void add(Part part) {
    parts.add(part);
  }

  public List<Part> parts() {
    return parts;
  }

  public <T extends Part> T part(Class<T> type) {
    return parts.stream().filter(type::isInstance).map(type::cast).findFirst().orElseThrow();
  }

  /** Tells this start from every other. */
  public String runId() {
    return runId;
  }

  public Duration uptime() {
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  public Shutdown shutdown() {
    return shutdown;
  }

  public CommitGate commitGate() {
    return commitGate;
  }

  public Environment environment() {
    return environment;
  }

  /** Forty random hexadecimal digits. */
  public static String newId() {
    byte[] id = new byte[20];
    new SecureRandom().nextBytes(id);
    return HexFormat.of().formatHex(id);
  }
}
