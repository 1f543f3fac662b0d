package io.roostkv.cluster.faults;

import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A blocking cluster client for one thread, with a slot map of its own. It sends a command again
 * only after a redirection, so no command runs twice.
 */
final class ClusterClient implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(1);
  private static final Duration REFRESH_TIMEOUT = Duration.ofMillis(250);
  private static final Duration EAGER_REFRESH_PERIOD = Duration.ofMillis(500);
  private static final int MAX_REDIRECTIONS = 3;
  private static final Set<String> REFUSALS =
      Set.of("MOVED", "ASK", "CLUSTERDOWN", "TRYAGAIN", "LOADING", "READONLY");

  /**
   * When the slot map is refreshed. It takes clients of both kinds to catch a stale read: one that
   * writes to the new primary, and one that still reads from the old.
   */
  enum Refresh {
    /** Only once a node refuses a command or a connection. */
    LAZY,
    /** Also after a timeout, and periodically. */
    EAGER
  }

  /**
   * What became of a command.
   *
   * @param reply null if none came
   */
  record Result(Outcome outcome, @Nullable Reply reply, int port) {
    static Result of(Reply reply, int port) {
      if (reply.type() != '-') {
        return new Result(Outcome.OK, reply, port);
      }
      boolean refused = REFUSALS.contains(reply.text().split(" ", 2)[0]);
      return new Result(refused ? Outcome.FAILED : Outcome.UNKNOWN, reply, port);
    }

    boolean isOk() {
      return outcome == Outcome.OK;
    }

    boolean isError(String code) {
      return reply != null && reply.type() == '-' && reply.text().startsWith(code + " ");
    }
  }

  private final List<Integer> ports;
  private final Refresh refresh;
  private final Duration timeout;
  private final int[] owners = new int[HashSlot.COUNT];
  private final Map<Integer, RespSocket> connections = new HashMap<>();
  private boolean mapIsSuspect = true;
  private long refreshedNanos;
  private int refreshes;

  ClusterClient(List<Integer> ports, Refresh refresh) {
    this(ports, refresh, TIMEOUT);
  }

  ClusterClient(List<Integer> ports, Refresh refresh, Duration timeout) {
    this.ports = ports;
    this.refresh = refresh;
    this.timeout = timeout;
    Arrays.fill(owners, ports.get(0));
  }

  /** Sends a command whose first argument is its key, and follows redirections. */
  Result call(String... words) {
    List<String> command = List.of(words);
    Result result = pipeline(List.of(command)).get(0);
    for (int i = 0; i < MAX_REDIRECTIONS; i++) {
      if (result.isError("MOVED")) {
        result = send(redirection(result), List.of(command)).get(0);
      } else if (result.isError("ASK")) {
        result = send(redirection(result), List.of(List.of("ASKING"), command)).get(1);
      }
    }
    return result;
  }

  /** Sends commands on keys of one slot together, without following redirections. */
  List<Result> pipeline(List<List<String>> commands) {
    if (mapIsSuspect
        || (refresh == Refresh.EAGER
            && System.nanoTime() - refreshedNanos > EAGER_REFRESH_PERIOD.toNanos())) {
      refreshMap();
    }
    return send(owners[HashSlot.of(commands.get(0).get(1))], commands);
  }

  @Override
  public void close() {
    connections.values().forEach(RespSocket::close);
  }

  private List<Result> send(int port, List<List<String>> commands) {
    RespSocket connection;
    try {
      connection = connections.computeIfAbsent(port, unused -> Connections.open(port, timeout));
    } catch (UncheckedIOException e) {
      mapIsSuspect = true;
      return Collections.nCopies(commands.size(), new Result(Outcome.FAILED, null, port));
    }
    var results = new ArrayList<Result>();
    try {
      connection.write(commands.stream().map(RespSocket::encode).collect(Collectors.joining()));
      while (results.size() < commands.size()) {
        Result result = Result.of(connection.read(), port);
        mapIsSuspect |= !result.isOk() && !result.isError("ASK");
        results.add(result);
      }
    } catch (UncheckedIOException e) {
      // A late reply must not be taken for the next command's.
      connections.remove(port).close();
      mapIsSuspect |= refresh == Refresh.EAGER;
      results.addAll(
          Collections.nCopies(
              commands.size() - results.size(), new Result(Outcome.UNKNOWN, null, port)));
    }
    return results;
  }

  /** Asks the nodes in turn, one per refresh, and believes even one that is cut off. */
  private void refreshMap() {
    int port = ports.get(refreshes++ % ports.size());
    try (RespSocket connection = Connections.open(port, REFRESH_TIMEOUT)) {
      for (Reply range : connection.call("CLUSTER", "SLOTS").elements()) {
        int owner = (int) range.get(2).get(1).number();
        Arrays.fill(owners, (int) range.get(0).number(), (int) range.get(1).number() + 1, owner);
        mapIsSuspect = false;
      }
    } catch (UncheckedIOException e) {
      // The old map serves until the next refresh.
    }
    refreshedNanos = System.nanoTime();
  }

  private static int redirection(Result result) {
    String error = result.reply().text();
    return Integer.parseInt(error.substring(error.lastIndexOf(':') + 1));
  }
}
