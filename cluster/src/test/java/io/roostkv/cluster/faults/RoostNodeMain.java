package io.roostkv.cluster.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import ch.qos.logback.classic.Level;
import io.roostkv.server.ServerInstance;
import io.roostkv.server.cli.ConsoleLogging;
import io.roostkv.server.config.Config;
import io.roostkv.server.platform.Environment;
import io.roostkv.testing.Threads;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.time.InstantSource;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Runs a node whose links can be cut. Its arguments are settings, as {@code name=value}. Each line
 * of input is a label followed by the ports that are cut from now on, and is echoed once it holds.
 */
public final class RoostNodeMain {
  private RoostNodeMain() {}

  public static void main(String[] arguments) {
    ConsoleLogging.setUp(Level.INFO);
    Map<String, String> settings =
        Stream.of(arguments)
            .map(argument -> argument.split("=", 2))
            .collect(toMap(setting -> setting[0], setting -> setting[1]));
    var sockets = new PartitionedSocketFactory();
    Environment real = Environment.system(InstantSource.system());
    var server =
        new ServerInstance(
            new Config(settings),
            new Environment(real.clock(), real.ticker(), real.disk(), sockets));
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  server.shutDown("default");
                  server.close();
                }));
    Threads.OWN.execute(() -> followInput(sockets));
    server.start();
  }

  private static void followInput(PartitionedSocketFactory sockets) {
    new BufferedReader(new InputStreamReader(System.in, UTF_8))
        .lines()
        .forEach(
            line -> {
              sockets.cut(
                  Stream.of(line.split(" ", -1)).skip(1).map(Integer::valueOf).collect(toSet()));
              System.out.println(line);
            });
    // The input ends when the test's JVM dies, and no node should outlive that.
    Runtime.getRuntime().halt(1);
  }
}
