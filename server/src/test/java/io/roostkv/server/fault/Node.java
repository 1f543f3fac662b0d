package io.roostkv.server.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.Environment;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.random.RandomGenerator;

/** A server on a simulated disk and link, which can crash and start again. */
public final class Node implements AutoCloseable {
  // At 20 times the speed, a busy machine must not look like a dead link or a busy script.
  private static final String DEFAULTS =
      "port=0 metrics-port=off threads=2 shards=16 dir=/data save= appendonly=yes appendfsync=always repl-timeout=1200 busy-reply-threshold=1200000";

  private final Map<String, String> settings = new HashMap<>();
  private final TestClock clock = new TestClock();
  private final FastTicker ticker = new FastTicker(20);
  private final SimulatedLink link;
  private SimulatedDisk disk = new SimulatedDisk();
  private volatile ServerInstance server;

  /** Takes settings as in "shards=4 table=linear". With a {@code primary}, it is its replica. */
  public Node(String given, Node primary) {
    for (String setting : (DEFAULTS + " " + given).strip().split(" ", -1)) {
      settings.put(setting.split("=", 2)[0], setting.split("=", 2)[1]);
    }
    link = new SimulatedLink(() -> primary.port());
    if (primary != null) {
      settings.put("replicaof", "127.0.0.1 1");
    }
  }

  public static Node started(String settings) {
    return new Node(settings, null).start();
  }

  public Node startReplica(String given) {
    return new Node(given, this).start();
  }

  public Node start() {
    assertTrue(prepare().start());
    return this;
  }

  /** The next server, not yet started. */
  public ServerInstance prepare() {
    server = new ServerInstance(new Config(settings), new Environment(clock, ticker, disk, link));
    return server;
  }

  /** It is 0 until the port is open. */
  public int port() {
    return server.config().get(Settings.PORT);
  }

  public RespSocket connect() {
    return new RespSocket(port());
  }

  public String say(String command) {
    try (RespSocket client = connect()) {
      return client.say(command);
    }
  }

  public String info(String field) {
    try (RespSocket client = connect()) {
      return client.info("all").get(field);
    }
  }

  public void await(String field, String value) {
    Await.until(field + " is " + value, () -> value.equals(info(field)));
  }

  public SimulatedDisk disk() {
    return disk;
  }

  public SimulatedLink link() {
    return link;
  }

  public TestClock clock() {
    return clock;
  }

  public FastTicker ticker() {
    return ticker;
  }

  public Node cutPower(RandomGenerator random) {
    return crash(disk.cutPower(random));
  }

  public Node kill() {
    return crash(disk.killProcess());
  }

  /** As on SIGTERM. */
  public Node stop() {
    server.close();
    return this;
  }

  @Override
  public void close() {
    kill();
  }

  /** Its disk is already off, so no further write passes the commit gate while it closes. */
  private Node crash(SimulatedDisk next) {
    disk = next;
    server.config().change(Map.of("shutdown-timeout", "0"));
    try {
      server.close();
    } catch (UncheckedIOException cannotSave) {
      assertThat(cannotSave).hasMessageMatching("(cannot save|gave up on saving) the data.*");
    }
    return this;
  }
}
