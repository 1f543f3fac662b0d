package io.roostkv.server.embedding;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.ServerParts;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.SettingText;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.spi.Blueprint;
import io.roostkv.server.spi.ServerControl;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Duration;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A server that keeps its ports, its data and its clock through stops and restarts. */
final class EmbeddedServer implements ServerControl {
  private static final List<Setting<?>> PORTS =
      List.of(Settings.PORT, AccessSettings.TLS_PORT, Settings.METRICS_PORT, ClusterSettings.PORT);

  private final Blueprint blueprint;
  private final AdvanceableClock clock;
  private final Timers timers = new Timers();
  private final AdvanceableTicker ticker = new AdvanceableTicker(timers);
  private final Baseline baseline;
  private final CountDownLatch closed = new CountDownLatch(1);

  // The latest run, which may have ended.
  private volatile RunningServer run;

  // It is null unless a test has stopped the server.
  private volatile @Nullable Downtime downtime;

  EmbeddedServer(Blueprint blueprint) {
    this.blueprint = blueprint;
    clock = new AdvanceableClock(blueprint.clock());
    run = launch(blueprint.settings(), null);
    baseline = new Baseline(run.parts);
  }

  @Override
  public String host() {
    InetAddress bound = run.parts.loops().firstAddress().orElseGet(InetAddress::getLoopbackAddress);
    return (bound.isAnyLocalAddress() ? InetAddress.getLoopbackAddress() : bound).getHostAddress();
  }

  @Override
  public int port() {
    return run.instance.port();
  }

  @Override
  public Optional<Integer> metricsPort() {
    return config().get(Settings.METRICS_PORT);
  }

  @Override
  public URI uri() {
    if (port() == 0) {
      throw new IllegalStateException("this server has only a Unix socket");
    }
    String password = config().get(AccessSettings.REQUIREPASS);
    String escaped =
        URLEncoder.encode(new String(SettingText.encode(password), ISO_8859_1), ISO_8859_1)
            .replace("+", "%20");
    return URI.create(
        (config().get(Settings.PORT) != 0 ? "redis://" : "rediss://")
            + (password.isEmpty() ? "" : "default:" + escaped + "@")
            + (host().contains(":") ? "[" + host() + "]" : host())
            + ":"
            + port());
  }

  @Override
  public InstantSource clock() {
    return clock;
  }

  @Override
  public synchronized Position position() {
    return run.position();
  }

  @Override
  public synchronized void advance(Duration time) {
    Runnable jump =
        () -> {
          clock.advance(time);
          ticker.advance(time);
        };
    if (downtime != null) {
      jump.run();
    } else {
      running().advance(jump);
    }
  }

  @Override
  public synchronized void reset() {
    baseline.checkIsKept();
    if (downtime == null && running().hasTurnedClientsAway()) {
      goDown(new Downtime()); // A stop has failed to keep the data, which is no longer needed.
    }
    if (downtime != null) {
      restart();
    }
    clock.reset();
    running().reset(baseline);
  }

  @Override
  public synchronized int dropConnections() {
    return downtime != null ? 0 : running().dropConnections();
  }

  @Override
  public synchronized void delayReplies(Duration delay) {
    if (delay.isNegative()) {
      throw new IllegalArgumentException("a delay cannot be negative: " + delay);
    }
    running().delayReplies(delay);
  }

  @Override
  public synchronized void stop() {
    if (downtime != null) {
      return;
    }
    running().turnClientsAway();
    var kept = new Downtime();
    if (!run.keepsDataInFiles()) {
      kept.keepData(run.parts);
    }
    goDown(kept);
  }

  private void goDown(Downtime kept) {
    downtime = kept;
    run.instance.close();
    chosenPorts().values().forEach(port -> kept.hold(new InetSocketAddress(host(), port)));
  }

  @Override
  public synchronized void restart() {
    stop();
    Downtime kept = requireNonNull(downtime);
    var settings = new HashMap<>(blueprint.settings());
    chosenPorts().forEach((name, port) -> settings.put(name, port.toString()));
    kept.releasePorts();
    run = launch(settings, kept::restoreData);
    downtime = null;
    kept.close();
  }

  @Override
  public void awaitClose() throws InterruptedException {
    closed.await();
  }

  @Override
  public synchronized void close() {
    Downtime kept = downtime;
    try (kept) {
      downtime = null;
      run.instance.close();
    } finally {
      end();
    }
  }

  private RunningServer launch(
      Map<String, String> settings, @Nullable Consumer<ServerParts> restoreData) {
    var config = new Config(settings);
    config.setFile(blueprint.file());
    var environment = Environment.system(timers, clock, ticker);
    var instance = new ServerInstance(config, environment);
    instance.onClosed(
        () -> {
          if (downtime == null) {
            end();
          }
        });
    // The server's threads inherit this loader. Ratis finds the server's classes through it.
    Thread caller = Thread.currentThread();
    ClassLoader callers = caller.getContextClassLoader();
    caller.setContextClassLoader(EmbeddedServer.class.getClassLoader());
    try {
      if (!instance.start(blueprint.isDaemon(), restoreData)) {
        throw new IllegalStateException("a client shut the server down while it was loading");
      }
    } finally {
      caller.setContextClassLoader(callers);
    }
    return new RunningServer(instance);
  }

  private void end() {
    timers.close();
    closed.countDown();
  }

  private RunningServer running() {
    if (!run.instance.isOpen()) {
      throw new IllegalStateException(
          downtime != null ? "the server is stopped" : "the server has been closed");
    }
    return run;
  }

  /** The ports that are in use, by their settings' names. */
  private Map<String, Integer> chosenPorts() {
    return PORTS.stream()
        .filter(setting -> config().text(setting).matches("[1-9]\\d*"))
        .collect(
            Collectors.toMap(Setting::name, setting -> Integer.valueOf(config().text(setting))));
  }

  private Config config() {
    return run.instance.config();
  }
}
