package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.HashingStats;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A connection for the commands that are not part of the load: INFO, SCAN, CONFIG and DEBUG. */
public final class ControlConnection implements AutoCloseable {
  private static final int BATCH = 1000;

  private final Endpoint endpoint;
  private final Connection connection;
  private boolean pollsProbeStats = true;

  /** Connects, and makes sure that a server answers. */
  public ControlConnection(Endpoint endpoint) {
    this.endpoint = endpoint;
    this.connection = Connection.open(endpoint);
    try {
      connection.call("PING").orThrow();
    } catch (RoostException e) {
      connection.close();
      if (String.valueOf(e.getMessage()).startsWith("NOAUTH")) {
        throw new RunFailure(endpoint + " needs a password: give -a, or set REDISCLI_AUTH");
      }
      throw e;
    }
  }

  /**
   * Connects, but never polls {@code INFO hashing}. In a benchmark, polling would give Roost work
   * that the other servers do not have.
   */
  public static ControlConnection withoutProbeStats(Endpoint endpoint) {
    var control = new ControlConnection(endpoint);
    control.pollsProbeStats = false;
    return control;
  }

  public Endpoint endpoint() {
    return endpoint;
  }

  /**
   * The server's probe figures. The result is empty if the server is not Roost or has stopped
   * answering, and it is then not asked again.
   */
  public Optional<HashingStats> hashing() {
    Optional<HashingStats> stats = Optional.empty();
    try {
      if (pollsProbeStats) {
        stats = HashingStats.parse(connection.call("INFO", "hashing"));
      }
    } catch (RoostException e) {
      // A proxy may hang up on INFO. If the server itself is gone, the driver will say so.
    }
    pollsProbeStats = stats.isPresent();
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
    var probes = new ArrayList<Long>();
    for (int from = 0; from < keys.size(); from += BATCH) {
      List<byte[]> some = keys.subList(from, Math.min(keys.size(), from + BATCH));
      for (Reply reply :
          connection.pipeline(
              some.stream().map(key -> List.<Object>of("DEBUG", "PROBE", key)).toList())) {
        if (!reply.isAggregate()) {
          throw new RunFailure(
              "this stream needs a Roost with --enable-debug-command yes, but "
                  + endpoint
                  + " said: "
                  + reply);
        }
        probes.add(requireNonNull(reply.fields().get("probes")).integer());
      }
    }
    return probes;
  }

  List<byte[]> scan(byte[] prefix, int count) {
    byte[] pattern =
        (new String(prefix, ISO_8859_1).replaceAll("[*?\\[\\]\\\\]", "\\\\$0") + "*")
            .getBytes(ISO_8859_1);
    var keys = new ArrayList<byte[]>();
    String cursor = "0";
    do {
      List<Reply> reply =
          call("SCAN", cursor, "MATCH", pattern, "COUNT", Math.max(10, Math.min(BATCH, count / 8)))
              .elements();
      cursor = reply.get(0).text();
      reply.get(1).elements().forEach(key -> keys.add(key.bytes()));
    } while (keys.size() < count && !cursor.equals("0"));
    return keys.subList(0, Math.min(count, keys.size()));
  }

  @Override
  public void close() {
    connection.close();
  }
}
