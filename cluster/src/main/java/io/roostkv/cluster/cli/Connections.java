package io.roostkv.cluster.cli;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostClient;
import io.roostkv.client.RoostException;
import io.roostkv.client.cli.SecurityOptions;
import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.cluster.transfer.Info;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sends commands to nodes by their addresses. Every failure is a {@link RefusedException} that
 * names the node.
 */
final class Connections implements AutoCloseable {
  private static final Pattern ADDRESS = Pattern.compile("\\[?([\\w.:%-]+?)]?:(\\d{1,5})");
  private static final Pattern PLAIN_NAME = Pattern.compile("[\\w./-]*(:\\d*)?");
  private static final Pattern STARTING = Pattern.compile("Connection refused|LOADING");
  private static final Duration START_POLL = Duration.ofMillis(200);
  private static final Duration QUERY_TIMEOUT = Duration.ofSeconds(3);

  // A change may have to wait for an election.
  private static final Duration CHANGE_TIMEOUT = Duration.ofMinutes(1);

  private static final Duration WORK_TIMEOUT = Duration.ofHours(1);

  private record Purpose(String address, int database, Duration timeout) {}

  private final BiFunction<String, Integer, Endpoint> endpoints;
  private final boolean tls;
  private final Map<Purpose, RoostClient> open = new HashMap<>();

  Connections(SecurityOptions security) {
    this((host, port) -> security.applyTo(Endpoint.at(host, port)), security.usesTls());
  }

  Connections(BiFunction<String, Integer, Endpoint> endpoints, boolean usesTls) {
    this.endpoints = endpoints.andThen(Connections::withNamedUser);
    tls = usesTls;
  }

  /** Connections with the same options, since one instance is not thread-safe. */
  Connections forAnotherThread() {
    return new Connections(endpoints, tls);
  }

  static boolean isAddress(String text) {
    return ADDRESS.matcher(text).matches();
  }

  /** Quotes what was typed for a node, unless it is more than a name: a URL may hold a password. */
  static String quote(String typed) {
    return PLAIN_NAME.matcher(typed).matches() ? "'" + typed + "'" : "an argument";
  }

  /** Where this tool reaches a member. */
  String addressOf(Node node) {

    Address address = node.address();
    return (tls && !address.hostname().isEmpty() ? address.hostname() : address.host())
        + ":"
        + address.clientPort(tls);
  }

  /** An address, with the password and the TLS settings of these connections. */
  Endpoint endpointAt(String address) {
    Matcher parts = ADDRESS.matcher(address);
    if (!parts.matches()) {
      throw new IllegalArgumentException(quote(address) + " is not an address like 127.0.0.1:7001");
    }
    return endpoints.apply(parts.group(1), Integer.parseInt(parts.group(2)));
  }

  Connections withSameOptions() {
    return new Connections(endpoints, tls);
  }

  /** Sends a command that the node answers by itself. */
  Reply ask(String address, Object... command) {
    return send(new Purpose(address, 0, QUERY_TIMEOUT), command);
  }

  Reply tell(String address, Object... command) {
    return send(new Purpose(address, 0, CHANGE_TIMEOUT), command);
  }

  /**
   * A connection for long work with many keys. In a cluster, it sends each command to its key's
   * primary.
   */
  RoostClient forKeys(String address, int database) {
    var purpose = new Purpose(address, database, WORK_TIMEOUT);
    send(purpose, "PING");
    return requireNonNull(open.get(purpose));
  }

  /** Sends a command that walks or saves all the node's keys. */
  Reply work(String address, Object... command) {
    return send(new Purpose(address, 0, WORK_TIMEOUT), command);
  }

  /** Gives a node that has only just been launched the time to open its port and load its data. */
  void awaitStart(String address, Duration timeout, PrintWriter out) {
    long start = System.nanoTime();
    for (boolean first = true; isStarting(address); first = false) {
      if (Duration.ofNanos(System.nanoTime() - start).compareTo(timeout) > 0) {
        return; // The next command gets the error.
      }
      if (first) {
        out.println("Waiting for " + address + " to start.");
      }
      LockSupport.parkNanos(START_POLL.toNanos());
    }
  }

  String id(String address) {
    return ask(address, "CLUSTER", "MYID").text();
  }

  /**
   * Brings a newcomer into a member's cluster: as a replica beside a node, or else as a primary.
   */
  void join(String newcomer, String member, @Nullable String besideId) {
    byte[] invitation = ask(member, "CLUSTER", "INVITE").bytes();
    tell(
        newcomer,
        Stream.concat(Stream.of("CLUSTER", "JOIN", invitation), Stream.ofNullable(besideId))
            .toArray());
  }

  /**
   * The topology that a node knows. If the node is in no cluster, the topology lists only that
   * node, and its id is empty.
   */
  Topology topology(String address) {
    try {
      return Json.decode(ask(address, "CLUSTER", "TOPOLOGY").bytes(), Topology.class);
    } catch (IOException e) {
      throw new RefusedException(address + ": " + e.getMessage());
    }
  }

  /** The fields of CLUSTER INFO, without their prefix. */
  Map<String, String> info(String address) {
    return fieldsOf(ask(address, "CLUSTER", "INFO").text().replaceAll("(?m)^cluster_", ""));
  }

  ForeignKeys foreignKeys(String address) {
    return foreignKeysIn(info(address));
  }

  static ForeignKeys foreignKeysIn(Map<String, String> info) {
    return new ForeignKeys(
        SlotSet.parse(info.getOrDefault("foreign_slots", "")),
        Long.parseLong(info.getOrDefault("foreign_database_keys", "0")));
  }

  static Map<String, String> fieldsOf(String info) {
    return Info.parse(info).fields();
  }

  @Override
  public void close() {
    open.values().forEach(RoostClient::close);
  }

  private boolean isStarting(String address) {
    try {
      ask(address, "PING");
      return false;
    } catch (RefusedException e) {
      return STARTING.matcher(String.valueOf(e.getMessage())).find();
    }
  }

  private Reply send(Purpose purpose, Object... command) {
    try {
      return open.computeIfAbsent(purpose, this::connect).call(command).orThrow();
    } catch (RoostException.NoReply e) {
      Optional.ofNullable(open.remove(purpose)).ifPresent(RoostClient::close);
      String cause = String.valueOf(e.getMessage());
      throw new RefusedException(
          cause.contains(purpose.address) ? cause : purpose.address + ": " + cause);
    } catch (RoostException e) {
      throw new RefusedException(purpose.address + ": " + explain(String.valueOf(e.getMessage())));
    }
  }

  private RoostClient connect(Purpose purpose) {
    return RoostClient.connect(
        endpointAt(purpose.address).withDatabase(purpose.database).withTimeout(purpose.timeout));
  }

  private static String explain(String error) {
    if (error.contains("cluster support disabled")) {
      return "it was not started with --cluster-enabled yes";
    }
    if (error.startsWith("NOAUTH")) {
      return "it needs a password: give -a, or set REDISCLI_AUTH";
    }
    return error.contains("unknown subcommand") || error.contains("Unknown subcommand")
        ? "it is not a Roost server"
        : error.replaceFirst("^ERR ", "");
  }

  /**
   * With a user's name, AUTH also succeeds where there is no password, as on a new node that has
   * yet to get the cluster's.
   */
  private static Endpoint withNamedUser(Endpoint endpoint) {
    return endpoint
        .password()
        .map(password -> endpoint.withUser(endpoint.user().orElse("default"), password))
        .orElse(endpoint);
  }
}
