package io.roostkv.dist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntSupplier;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.JedisSentinelPool;
import redis.clients.jedis.exceptions.JedisException;

/** The set-ups in deploy/, as real processes on loopback. */
@Timeout(300)
@Tag("slow")
class ScalingIT {
  private static final String PASSWORD = "change-me";

  @TempDir private Path folder;
  private final List<Program> programs = new ArrayList<>();
  private final int[] ports = IntStream.generate(Program::freePort).distinct().limit(7).toArray();

  @AfterEach
  void stopAll() {
    programs.forEach(Program::close);
  }

  @Test
  @SuppressWarnings("deprecation") // Jedis's oldest way to use Sentinel, which most programs have.
  void sentinelPromotesAReplicaAndTheOldPrimaryComesBackAsOne() throws IOException {
    for (int i = 0; i < 3; i++) {
      String role = i == 0 ? "" : "replicaof 127.0.0.1 " + ports[0] + "\n";
      Files.writeString(
          folder.resolve(i + ".conf"),
          deployed("sentinel/roost.conf")
                  .replace("port 6379", "port " + ports[i])
                  .replace("dir data", "dir " + folder + "/" + i)
              + role);
      startRoost(folder + "/" + i + ".conf");
    }
    Await.until("both replicas are online", () -> ask(ports[0], "WAIT 2 100").equals(":2"));
    for (int i = 3; i < 6; i++) {
      Path file =
          Files.writeString(
              folder.resolve(i + ".conf"),
              deployed("sentinel/sentinel.conf")
                  .replace("26379", "" + ports[i])
                  .replace(" 6379 ", " " + ports[0] + " "));
      programs.add(Program.start(Program.installed("redis-sentinel"), file.toString()));
    }
    for (Program sentinel : programs.subList(3, 6)) {
      sentinel.awaitOutput("(?s)(\\+sentinel .*){2}");
      sentinel.awaitOutput("(?s)(\\+slave .*){2}");
    }
    try (var pool =
        new JedisSentinelPool(
            "roost", Set.of("127.0.0.1:" + ports[3], "127.0.0.1:" + ports[4]), PASSWORD)) {
      LongSupplier increment =
          () -> {
            try (Jedis jedis = pool.getResource()) {
              long count = jedis.incr("n");
              return jedis.waitReplicas(1, 1000) > 0 ? count : 0;
            } catch (JedisException duringFailover) {
              return 0;
            }
          };
      // On a busy machine Sentinel may fail over unasked, so the primary is looked up each time.
      IntSupplier primary = () -> pool.getCurrentHostMaster().getPort();
      long safe = LongStream.generate(increment).limit(200).max().orElseThrow();
      assertThat(safe).as("writes that a replica has").isPositive();
      int victim = Arrays.stream(ports).boxed().toList().indexOf(primary.getAsInt());
      CompletableFuture<Void> killing =
          CompletableFuture.runAsync(programs.get(victim)::close, Threads.OWN);
      Await.until(
          "writes go on elsewhere",
          () ->
              increment.getAsLong() > safe
                  && killing.isDone()
                  && primary.getAsInt() != ports[victim]);
      Path file = folder.resolve(victim + ".conf");
      startRoost(file.toString());
      Await.until(
          "the old primary follows, and all three are equal",
          () ->
              increment.getAsLong() > 0
                  && ask(primary.getAsInt(), "WAIT 2 500").equals(":2")
                  && IntStream.range(0, 3)
                          .mapToObj(i -> ask(ports[i], "DBSIZE") + ask(ports[i], "GET n"))
                          .distinct()
                          .count()
                      == 1);
      assertThat(Files.readString(file)).contains("replicaof \"127.0.0.1 ");
    }
  }

  @Test
  void behindTwemproxyLosingAServerAffectsOnlyItsKeys() throws IOException {
    String config = deployed("twemproxy/nutcracker.yml").replace(":22121", ":" + ports[3]);
    for (int i = 0; i < 3; i++) {
      config = config.replace(":700" + (i + 1) + ":", ":" + ports[i] + ":");
      startRoost("--port", "" + ports[i]);
    }
    programs.add(
        Program.start(
            Program.installed("nutcracker"),
            "-c",
            Files.writeString(folder.resolve("proxy.yml"), config).toString(),
            "-a",
            "127.0.0.1",
            "-s",
            "" + ports[4]));
    Await.until(
        "the proxy answers",
        () -> Program.run("redis-cli", "-p", "" + ports[3], "PING").output().equals("PONG\n"));
    Program.Ending load =
        Program.run(
            Program.roost(
                "loadgen",
                "run",
                "--port",
                "" + ports[3],
                "--keys",
                "3000",
                "--requests",
                "50000"));
    assertEquals(0, load.status(), load.output());
    var owned = new ArrayList<List<String>>();
    for (int i = 0; i < 3; i++) {
      try (var server = new RespSocket(ports[i])) {
        owned.add(server.call("KEYS", "*").texts());
      }
    }
    programs.get(0).close();
    try (var proxy = new RespSocket(ports[3])) {
      for (int i = 0; i < 3; i++) {
        assertThat(proxy.pipeline(owned.get(i).stream().map(key -> List.of("GET", key)).toList()))
            .hasSizeGreaterThan(500)
            .extracting(Reply::type)
            .containsOnly(i == 0 ? '-' : '$');
      }
    }
  }

  private void startRoost(String... arguments) {
    Program server =
        Program.start(
            Program.roost(
                Stream.of(List.of("server"), List.of(arguments), List.of("--metrics-port", "off"))
                    .flatMap(List::stream)
                    .toArray(String[]::new)));
    programs.add(server);
    server.awaitOutput("ready to accept");
  }

  private static String ask(int port, String command) {
    try (var server = new RespSocket(port)) {
      server.say("AUTH " + PASSWORD);
      return server.say(command);
    } catch (UncheckedIOException e) {
      return "no answer from "
          + port; // Sentinel kills the clients of a server whose role it changes.
    }
  }

  private static String deployed(String name) throws IOException {
    return Files.readString(Program.ROOT.resolve("deploy").resolve(name));
  }
}
