package io.roostkv.testcontainers;

import com.redis.testcontainers.RedisContainer;
import java.net.URI;
import java.util.Locale;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.utility.DockerImageName;

/**
 * Roost's image, ready for clients without a password. It is a {@link RedisContainer}, so Spring
 * Boot's {@code @ServiceConnection} works with it.
 */
public final class RoostContainer extends RedisContainer {
  private static final int METRICS_PORT = 9379;

  /** For the image that {@code docker build -t roost .} makes. */
  public RoostContainer() {
    this("roost:latest");
  }

  public RoostContainer(String image) {
    this(DockerImageName.parse(image));
  }

  public RoostContainer(DockerImageName image) {
    super(image);
    addExposedPort(METRICS_PORT);
    // A client that comes through a published port is not on the container's loopback.
    withSetting("protected-mode", "no");
    setWaitStrategy(Wait.forHttp("/ready?exclude=no_cluster").forPort(METRICS_PORT));
  }

  /** Gives a setting by its flag's name, as in {@code withSetting("maxmemory", "100mb")}. */
  public RoostContainer withSetting(String name, String value) {
    addEnv("ROOST_" + name.toUpperCase(Locale.ROOT).replace('-', '_'), value);
    return this;
  }

  @Override
  public RoostContainer withKeyspaceNotifications() {
    return withSetting("notify-keyspace-events", "AKE");
  }

  @Override
  public int getRedisPort() {
    return getMappedPort(REDIS_PORT);
  }

  /** Where the live page and {@code /metrics} are. */
  public URI getMetricsUri() {
    return URI.create("http://" + getHost() + ":" + getMappedPort(METRICS_PORT));
  }
}
