package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.HashingStats;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import io.roostkv.client.cluster.SlotMap;
import io.roostkv.common.HashSlot;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A connection for the commands that are not part of the load: INFO, SCAN, CONFIG and DEBUG. In a
 * cluster it also opens one to each primary, for the commands that concern all keys.
 */
public final class ControlConnection implements AutoCloseable {
  private static final int BATCH = 1000;

  private final Endpoint endpoint;
  private final Connection connection;
  private final @Nullable Topology topology;
  private final Map<String, Connection> toPrimaries = new HashMap<>();
  private boolean pollsProbeStats;

  /** Connects, and makes sure that a server answers. */
  public ControlConnection(Endpoint endpoint) {
    this(endpoint, /* inspects= */ true);
  }

  private ControlConnection(Endpoint endpoint, boolean inspects) {
    pollsProbeStats = inspects;
    this.endpoint = endpoint;
    this.connection = Connection.open(endpoint);
    try {
      connection.call("PING").orThrow();
      topology = inspects ? Topology.discover(connection, endpoint) : null;
    } catch (RoostException | RunFailure e) {
      connection.close();
      if (String.valueOf(e.getMessage()).startsWith("NOAUTH")) {
        throw new RunFailure(endpoint + " needs a password: give -a, or set REDISCLI_AUTH");
      }
      throw e;
    }
  }

  /**
   * Connects to a single server, and never polls {@code INFO hashing}. In a benchmark, polling
   * would give Roost work that the other servers do not have.
   */
  public static ControlConnection withoutProbeStats(Endpoint endpoint) {
    return new ControlConnection(endpoint, /* inspects= */ false);
  }

  public Endpoint endpoint() {
    return endpoint;
  }

  /** The number of primaries, or empty if the server is not part of a cluster. */
  public OptionalInt clusterSize() {
    return topology == null
        ? OptionalInt.empty()
        : OptionalInt.of(topology.map().primaries().size());
  }

  @Nullable Topology topology() {
    return topology;
  }

  /** The probe figures of the server, or of one of the cluster's primaries. */
  public Optional<HashingStats> hashing() {
    return hashingByServer().values().stream().findFirst();
  }

  /**
   * The probe figures of the server or of each primary that answers, by address. The result is
   * empty if the server is not Roost or has stopped answering, and it is then not asked again.
   */
  Map<String, HashingStats> hashingByServer() {
    var stats = new LinkedHashMap<String, HashingStats>();
    boolean anyAnswered = false;
    for (Endpoint server : pollsProbeStats ? servers() : List.<Endpoint>of()) {
      try {
        HashingStats.parse(ask(server, each -> each.call("INFO", "hashing")))
            .ifPresent(figures -> stats.put(server.toString(), figures));
        anyAnswered = true;
      } catch (RoostException e) {
        // A proxy may hang up on INFO. If the server itself is gone, the driver will say so.
      }
    }
    // A cluster whose primaries are all down may yet come back.
    pollsProbeStats &= !stats.isEmpty() || (topology != null && !anyAnswered);
    return stats;
  }

  /** Fails unless the server speaks RESP3. */
  public void requireResp3() {
    try (var other = Connection.open(endpoint)) {
      Reply hello = other.call("HELLO", 3);
      if (hello.kind() == Reply.Kind.ERROR) {
        throw new RunFailure(endpoint + " does not speak RESP3: " + hello);
      }
    }
  }

  public Reply call(Object... command) {
    return connection.call(command).orThrow();
  }

  List<Long> probes(List<byte[]> keys) {
    if (topology == null) {
      return probes(endpoint, keys);
    }
    var probes = new ArrayList<>(Collections.nCopies(keys.size(), 0L));
    SlotMap map = topology.map();
    for (Endpoint primary : map.primaries()) {
      List<Integer> own =
          IntStream.range(0, keys.size())
              .filter(i -> primary.equals(map.primaryOf(HashSlot.of(keys.get(i)))))
              .boxed()
              .toList();
      Iterator<Long> answers = probes(primary, own.stream().map(keys::get).toList()).iterator();
      own.forEach(i -> probes.set(i, answers.next()));
    }
    return probes;
  }

  /** In a cluster, SCAN's order is that of one primary after another. */
  List<byte[]> scan(byte[] prefix, int count) {
    if (topology != null) {
      topology.refresh();
    }
    var keys = new ArrayList<byte[]>();
    for (Endpoint server : servers()) {
      if (keys.size() < count) {
        keys.addAll(scan(server, prefix, count - keys.size()));
      }
    }
    return keys;
  }

  @Override
  public void close() {
    Optional.ofNullable(topology).ifPresent(Topology::close);
    toPrimaries.values().forEach(Connection::close);
    connection.close();
  }

  private List<Endpoint> servers() {
    return topology == null ? List.of(endpoint) : topology.map().primaries();
  }

  private <T> T ask(Endpoint server, Function<Connection, T> question) {
    if (topology == null) {
      return question.apply(connection);
    }
    Connection primary =
        toPrimaries.computeIfAbsent(server.toString(), address -> Connection.open(server));
    try {
      return question.apply(primary);
    } catch (RoostException.NoReply e) {
      toPrimaries.remove(server.toString());
      primary.close();
      throw e;
    }
  }

  private List<Long> probes(Endpoint server, List<byte[]> keys) {
    var probes = new ArrayList<Long>();
    for (int from = 0; from < keys.size(); from += BATCH) {
      List<byte[]> some = keys.subList(from, Math.min(keys.size(), from + BATCH));
      List<List<Object>> commands =
          some.stream().map(key -> List.<Object>of("DEBUG", "PROBE", key)).toList();
      for (Reply reply : ask(server, each -> each.pipeline(commands))) {
        if (!reply.isAggregate()) {
          throw new RunFailure(
              "this stream needs a Roost with --enable-debug-command yes, but "
                  + server
                  + " said: "
                  + reply);
        }
        probes.add(requireNonNull(reply.fields().get("probes")).integer());
      }
    }
    return probes;
  }

  private List<byte[]> scan(Endpoint server, byte[] prefix, int count) {
    byte[] pattern =
        (new String(prefix, ISO_8859_1).replaceAll("[*?\\[\\]\\\\]", "\\\\$0") + "*")
            .getBytes(ISO_8859_1);
    var keys = new ArrayList<byte[]>();
    String cursor = "0";
    do {
      Object[] command = {
        "SCAN", cursor, "MATCH", pattern, "COUNT", Math.max(10, Math.min(BATCH, count / 8))
      };
      List<Reply> reply = ask(server, each -> each.call(command)).elements();
      cursor = reply.get(0).text();
      reply.get(1).elements().forEach(key -> keys.add(key.bytes()));
    } while (keys.size() < count && !cursor.equals("0"));
    return keys.subList(0, Math.min(count, keys.size()));
  }
}
