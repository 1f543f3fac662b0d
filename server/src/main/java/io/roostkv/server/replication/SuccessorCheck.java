package io.roostkv.server.replication;

import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.config.Config;
import io.roostkv.server.keyspace.KeyScanner;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.snapshot.RdbWriter;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.ThreadStats;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;

/**
 * Finds out whether a Redis or Valkey replica really has all that it has acknowledged. Those
 * servers log a command of the stream that they cannot run, skip it, and acknowledge it all the
 * same. They do count it, so this asks for that count, and makes sure that it has not been reset.
 */
record SuccessorCheck(
    Config config,
    Environment environment,
    Keyspace keyspace,
    CommandTable commands,
    ServerStats stats,
    Replication replication) {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);
  private static final String CURE =
      "Send it CONFIG RESETSTAT and then give it a full sync, or use FORCE";
  private static final int KEYS_PER_STEP = 10_000;

  /**
   * Returns a reason if the replica has skipped writes, or cannot show that it has not. This blocks
   * on the network.
   */
  Optional<String> skippedWrites(Replica replica) {
    try (var socket = new PrimarySocket(environment.sockets())) {
      socket.connect(replica.address(), TIMEOUT.toNanos(), replication.tls(), () -> {});
      socket.logIn(config);
      // A replica that cannot read the snapshot keeps asking for it, and so looks connected.
      int version = RdbWriter.versionOf(keyspace);
      if (version > Rdb.USUAL_VERSION
          && "down".equals(socket.info("replication").get("master_link_status"))) {
        return Optional.of(
            replica + " has not loaded the data, which needs RDB version " + version);
      }
      long streamedBytes = replication.syncs.streamedTo(replica);
      Map<String, String> theirs = socket.info("stats");
      if (!theirs.getOrDefault("unexpected_error_replies", "0").equals("0")) {
        String suspects = String.join(", ", suspects(socket));
        return Optional.of(
            replica + " has skipped writes that it cannot run (" + suspects + "). " + CURE);
      }
      // Before version 7, Redis counts the stream only among all its input.
      String received =
          theirs.getOrDefault(
              "total_net_repl_input_bytes", theirs.getOrDefault("total_net_input_bytes", ""));
      return received.matches("\\d{1,18}") && Long.parseLong(received) >= streamedBytes
          ? Optional.empty()
          : Optional.of(
              replica
                  + " has restarted or reset its statistics since its last full sync, so it cannot tell whether it has skipped writes. "
                  + CURE);
    } catch (IOException e) {
      return Optional.of(
          "cannot ask " + replica + " whether it has run every write: " + e.getMessage());
    }
  }

  /**
   * Returns a reason if some key has a type that only Roost has. Redis or Valkey would load such a
   * key as a string, without an error. This walks all keys.
   */
  Optional<String> ownTypes() {

    var found = new TreeSet<String>();
    try (KeyspaceSession session = keyspace.newReplaySession(Propagator.NONE)) {
      for (int database = 0; database < keyspace.databaseCount() && found.isEmpty(); database++) {
        KeyScanner scanner = session.scanner(database);
        long cursor = 0;
        do {
          cursor =
              scanner.scan(
                  cursor,
                  KEYS_PER_STEP,
                  (key, code) -> {
                    ValueType type = keyspace.types().withCode(code);
                    type.auxMarker().ifPresent(marker -> found.add(type.name()));
                  });
        } while (cursor != 0 && found.isEmpty());
      }
    }
    return found.stream().findFirst().map(type -> "only a Roost can hold the keys of TYPE " + type);
  }

  /** The writes that have run here, and that the replica lacks or has seen fail. */
  private List<String> suspects(PrimarySocket socket) throws IOException {
    Map<String, String> theirs = socket.info("commandstats");
    ThreadStats ours = stats.sinceStart();
    var suspects = new ArrayList<String>();
    for (RegisteredCommand each : commands.topLevel()) {
      String name = each.command().name();
      if (each.command().is(Flag.WRITE)
          && ours.get(each.id(), ThreadStats.PerCommand.CALLS) > 0
          && (theirs.getOrDefault("cmdstat_" + name, "").matches(".*failed_calls=[1-9].*")
              || !socket.hasCommand(name))) {
        suspects.add(name.toUpperCase(Locale.ROOT));
      }
    }
    return suspects.isEmpty() ? List.of("its log names them") : suspects;
  }
}
