package io.roostkv.dist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.dockerjava.api.model.Bind;
import io.roostkv.client.Endpoint;
import io.roostkv.client.RoostClient;
import io.roostkv.testcontainers.RoostContainer;
import io.roostkv.testing.Await;
import io.roostkv.testing.Http;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.Network;
import org.testcontainers.containers.startupcheck.OneShotStartupCheckStrategy;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.images.builder.Transferable;
import org.testcontainers.utility.MountableFile;

/** The image that the Dockerfile builds. These tests run with {@code -Pdocker}. */
@Tag("docker")
@Timeout(600)
class DockerIT {
  private static final String PASSWORD = "sesame";
  private static String image;

  @AutoClose private final Network network = Network.newNetwork();
  @AutoClose private final GenericContainer<?> server = server();

  @BeforeAll
  static void build() {
    image = Image.name();
  }

  @Test
  void aClientWorksThroughThePublishedPortAndSigtermStopsItCleanly() throws Exception {
    server.withEnv("ROOST_TABLE", "linear").start();
    try (RoostClient client = connect(server)) {
      client.set("k", "v");
      assertEquals("v", client.get("k"));
      assertEquals(1, client.call("EVAL", "return #redis.call('get', 'k')", 0).integer());
      assertEquals("linear", client.hashingStats().orElseThrow().table());
    }
    assertEquals("10001\n", server.execInContainer("id", "-u").getStdout());
    server.getDockerClient().stopContainerCmd(server.getContainerId()).withTimeout(60).exec();
    assertEquals(0, server.getCurrentContainerInfo().getState().getExitCodeLong());
    assertThat(server.getLogs()).endsWith("Stopped\n").doesNotContain("WARNING", "Exception");
  }

  @Test
  void aRoostContainerNeedsNoPasswordAndTakesSettings() {
    try (RoostContainer container =
        new RoostContainer()
            .withKeyspaceNotifications()
            .withSetting("maxmemory-policy", "allkeys-lfu")) {
      container.start();
      try (RoostClient client = RoostClient.connect(container.getRedisURI())) {
        assertThat(
                client
                    .call("CONFIG", "GET", "maxmemory-policy", "notify-keyspace-events")
                    .toString())
            .contains("allkeys-lfu", "AKE");
        client.set("k", "v");
      }
      assertEquals(1, Http.metric(container.getMetricsUri().getPort(), "roost_keys"));
    }
  }

  @Test
  void atTheContainersMemoryLimitWritesAreRefusedAndTheServerLives() {
    server
        .withCreateContainerCmdModifier(create -> create.getHostConfig().withMemory(300L << 20))
        .start();
    try (RoostClient client = connect(server)) {
      assertThatThrownBy(
              () ->
                  IntStream.range(0, 300)
                      .forEach(i -> client.call("SETRANGE", "k" + i, 1 << 20, "x")))
          .hasMessageStartingWith("OOM");
      // 95% of 300 MiB, less 80 for the JVM, a quarter for the heap and an eighth for clients.
      assertThat(client.call("DBSIZE").integer()).isBetween(85L, 96L);
    }
  }

  @Test
  void dataInTheVolumeOutlivesTheContainer() {
    String volume = "roost-test-" + UUID.randomUUID();
    try {
      for (long expected = 1; expected <= 2; expected++) {
        try (GenericContainer<?> next =
            server()
                .withCreateContainerCmdModifier(
                    create -> create.getHostConfig().withBinds(Bind.parse(volume + ":/data")))) {
          next.start();
          try (RoostClient client = connect(next)) {
            assertEquals(expected, client.incrBy("starts", 1));
          }
          next.getDockerClient().stopContainerCmd(next.getContainerId()).withTimeout(60).exec();
        }
      }
    } finally {
      server.getDockerClient().removeVolumeCmd(volume).exec();
    }
  }

  @Test
  void aMountedFileBeatsTheImagesDefaults() throws Exception {
    server
        .withCopyToContainer(Transferable.of("dir /data/mine\nbind 127.0.0.1\n"), "/etc/roost.conf")
        .withCommand("server /etc/roost.conf")
        .start();
    assertEquals(
        "bind\n127.0.0.1\ndir\n/data/mine\n",
        server
            .execInContainer(
                "env", "REDISCLI_AUTH=" + PASSWORD, "roost", "cli", "config", "get", "bind", "dir")
            .getStdout());
  }

  @Test
  void withoutAPasswordProtectedModeKeepsOutsidersOut() {
    server.withEnv("ROOST_REQUIREPASS", "").start();
    try (var outsider = new RespSocket(server.getMappedPort(6379))) {
      assertThat(outsider.read().toString()).startsWith("-DENIED");
    }
  }

  @Test
  void prometheusScrapesTheProbeHistogram() throws IOException {
    server.start();
    Matcher named =
        Pattern.compile("prom/prometheus:\\S+")
            .matcher(Files.readString(Program.ROOT.resolve("docker-compose.yml")));
    assertTrue(named.find());
    try (RoostClient client = connect(server);
        var prometheus =
            new GenericContainer<>(named.group())
                .withNetwork(network)
                .withExposedPorts(9090)
                .withCopyFileToContainer(
                    MountableFile.forHostPath(Program.ROOT.resolve("deploy/prometheus")),
                    "/etc/prometheus")
                .waitingFor(Wait.forHttp("/-/ready"))) {
      client.set("k", "v");
      client.get("k");
      prometheus.start();
      Await.until(
          "the hit is scraped",
          () ->
              Prometheus.hasData(
                  prometheus.getMappedPort(9090),
                  "roost_probe_length_bucket{job='roost', outcome='hit', le='+Inf'} == 1"));
    }
  }

  @Test
  void theLoadGeneratorsContainerPassesAgainstTheServers() {
    server.start();
    try (var loadgen =
        new GenericContainer<>(image)
            .withNetwork(network)
            .withEnv("REDISCLI_AUTH", PASSWORD)
            .withCommand("loadgen scenario --host server --keys 100000 --duration 10s")
            .withStartupCheckStrategy(
                new OneShotStartupCheckStrategy().withTimeout(Duration.ofMinutes(3)))) {
      loadgen.start();
      assertThat(loadgen.getLogs()).contains("healed", "The flood guard rekeyed");
    }
  }

  private GenericContainer<?> server() {
    return new GenericContainer<>(image)
        .withNetwork(network)
        .withNetworkAliases("server")
        .withEnv("ROOST_REQUIREPASS", PASSWORD)
        .withExposedPorts(6379)
        .waitingFor(Wait.forHealthcheck());
  }

  private static RoostClient connect(GenericContainer<?> container) {
    return RoostClient.connect(
        Endpoint.at(container.getHost(), container.getMappedPort(6379)).withPassword(PASSWORD));
  }
}
