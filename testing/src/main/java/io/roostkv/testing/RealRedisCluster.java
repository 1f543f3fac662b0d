package io.roostkv.testing;

import static java.util.Objects.requireNonNull;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A Redis Cluster of the installed redis-server on loopback: three primaries, and a replica of the
 * first. Its node timeout is long and the test orders each failover, so that a busy machine cannot
 * cause one.
 */
public final class RealRedisCluster implements AutoCloseable {
  private static final int PRIMARIES = 3;
  private static final int SLOTS = 16_384;

  private record Node(RealRedis server, int busPort) {}

  private final Map<Integer, Node> nodes = new LinkedHashMap<>();
  private final List<Integer> primaries = new ArrayList<>();
  private final int replica;
  private final ClusterFixture fixture = new RedisFixture();

  public RealRedisCluster() {
    try {
      for (int i = 0; i < PRIMARIES; i++) {
        int port = startNode();
        primaries.add(port);
        cluster(port, "SET-CONFIG-EPOCH", i + 1);
        cluster(port, "ADDSLOTSRANGE", SLOTS * i / PRIMARIES, SLOTS * (i + 1) / PRIMARIES - 1);
      }
      replica = startNode();
      join();
    } catch (RuntimeException | AssertionError e) {
      close();
      throw e;
    }
  }

  public ClusterFixture fixture() {
    return fixture;
  }

  /** Opens a migration of the slot of {@code key}, during which its owner answers with ASK. */
  public void beginMigration(String key, int toPort) {
    int from = primaryOf(key);
    cluster(toPort, "SETSLOT", slotOf(key), "IMPORTING", idOf(from));
    cluster(from, "SETSLOT", slotOf(key), "MIGRATING", idOf(toPort));
  }

  /** Moves one key of a slot that is being migrated. */
  public void migrate(String key, int toPort) {
    Reply reply =
        fixture.call(
            primaryOf(key),
            "MIGRATE",
            "127.0.0.1",
            "" + toPort,
            key,
            "0",
            "60000",
            "AUTH",
            ClusterFixture.PASSWORD);
    assertNotEquals('-', reply.type(), reply::toString);
  }

  /** Moves the remaining keys of the slot of {@code key}, and hands the slot over. */
  public void finishMigration(String key, int toPort) {
    int from = primaryOf(key);
    long slot = slotOf(key);
    for (Reply left : cluster(from, "GETKEYSINSLOT", slot, Integer.MAX_VALUE).elements()) {
      migrate(requireNonNull(left.text()), toPort);
    }
    String id = idOf(toPort);
    Stream.concat(Stream.of(toPort, from), primaries.stream())
        .distinct()
        .forEach(port -> cluster(port, "SETSLOT", slot, "NODE", id));
  }

  public long slotOf(String key) {
    return cluster(primaries.get(1), "KEYSLOT", key).number();
  }

  @Override
  public void close() {
    nodes.values().forEach(node -> node.server.close());
    nodes.clear();
  }

  private int startNode() {
    int busPort = Program.freePort();
    var options = new ArrayList<String>();
    Map.of(
            "cluster-enabled",
            "yes",
            "cluster-port",
            "" + busPort,
            "cluster-node-timeout",
            "60000",
            "cluster-require-full-coverage",
            "no",
            "repl-diskless-sync-delay",
            "0",
            "requirepass",
            ClusterFixture.PASSWORD,
            "masterauth",
            ClusterFixture.PASSWORD)
        .forEach((name, value) -> options.addAll(List.of("--" + name, value)));
    var server = new RealRedis(options.toArray(String[]::new));
    nodes.put(server.port(), new Node(server, busPort));
    return server.port();
  }

  private void join() {
    // Every pair is introduced, because gossip would take seconds.
    nodes.forEach(
        (port, node) ->
            nodes.keySet().stream()
                .filter(other -> !other.equals(port))
                .forEach(other -> cluster(other, "MEET", "127.0.0.1", port, node.busPort)));
    for (int port : nodes.keySet()) {
      for (int other : nodes.keySet()) {
        awaitText(port, idOf(other), "CLUSTER", "NODES");
      }
    }
    cluster(replica, "REPLICATE", idOf(primaries.get(0)));
    for (int port : nodes.keySet()) {
      awaitText(port, "cluster_slots_ok:" + SLOTS, "CLUSTER", "INFO");
      awaitText(port, "cluster_state:ok", "CLUSTER", "INFO");
    }
    awaitText(replica, "master_link_status:up", "INFO", "replication");
  }

  private int primaryOf(String key) {
    return ownerOf(slotOf(key), primaries.get(1));
  }

  private int ownerOf(long slot, int askedPort) {
    return cluster(askedPort, "SLOTS").elements().stream()
        .filter(range -> range.get(0).number() <= slot && slot <= range.get(1).number())
        .mapToInt(range -> (int) range.get(2).get(1).number())
        .findFirst()
        .orElseThrow();
  }

  private String idOf(int port) {
    return cluster(port, "MYID").toString();
  }

  private void awaitText(int port, String text, String... command) {
    Await.until(
        port + " says " + text, () -> fixture.call(port, command).toString().contains(text));
  }

  private Reply cluster(int port, Object... arguments) {
    Reply reply =
        fixture.call(
            port,
            Stream.concat(Stream.of("CLUSTER"), Stream.of(arguments).map(Object::toString))
                .toArray(String[]::new));
    assertNotEquals('-', reply.type(), reply::toString);
    return reply;
  }

  private final class RedisFixture implements ClusterFixture {
    @Override
    public List<Integer> primaries() {
      return List.copyOf(primaries);
    }

    @Override
    public void moveSlotOf(String key, int toPort) {
      beginMigration(key, toPort);
      finishMigration(key, toPort);
    }

    @Override
    public void killFirstPrimary() {
      int first = primaries.get(0);
      // WAIT covers the writes up to its own connection's last, so it has to follow one.
      String marker = keyAt(first, "replicated");
      try (var node = new RespSocket(first)) {
        node.call("AUTH", PASSWORD);
        node.call("SET", marker, "");
        node.call("DEL", marker);
        assertEquals(":1", node.say("WAIT 1 0"));
      }
      requireNonNull(nodes.remove(first)).server.close();
    }

    @Override
    public void awaitFailover() {
      long slot =
          cluster(replica, "SLOTS").elements().stream()
              .filter(each -> each.get(2).get(1).number() == primaries.get(0))
              .mapToLong(each -> each.get(0).number())
              .findFirst()
              .orElseThrow();
      cluster(replica, "FAILOVER", "TAKEOVER");
      primaries.set(0, replica);
      for (int port : primaries) {
        Await.until(port + " knows of the failover", () -> ownerOf(slot, port) == replica);
      }
    }

    @Override
    public void close() {
      RealRedisCluster.this.close();
    }
  }
}
