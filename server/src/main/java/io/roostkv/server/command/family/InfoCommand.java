package io.roostkv.server.command.family;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.Server;
import io.roostkv.server.command.Traffic;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.Version;
import io.roostkv.server.keyspace.Census;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.ProbeHistogram;
import io.roostkv.server.keyspace.Rebuild;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** INFO, under Redis's headings and field names, with a section of our own on hashing. */
final class InfoCommand {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "server",
          Command.named("INFO", "Describes the server's state.")
              .arityAtLeast(1)
              .handledBy(InfoCommand::info));

  private record Section(String heading, Consumer<InfoCommand> writer) {}

  private static final List<Section> SECTIONS =
      List.of(
          new Section("Server", InfoCommand::server),
          new Section("Clients", InfoCommand::clients),
          new Section("Memory", InfoCommand::memory),
          new Section("Persistence", InfoCommand::persistence),
          new Section("Stats", InfoCommand::stats),
          new Section("Replication", InfoCommand::replication),
          new Section("Cluster", info -> info.field("cluster_enabled", 0)),
          new Section("Hashing", InfoCommand::hashing),
          new Section("Keyspace", InfoCommand::keyspace));

  private final Server server;
  private final KeyspaceObserver keyspace;
  private final StringBuilder text = new StringBuilder();
  private @Nullable Census census;

  private InfoCommand(Server server) {
    this.server = server;
    this.keyspace = server.keyspace();
  }

  private static void info(Call call) {
    Set<String> asked = new HashSet<>();
    for (int i = 1; i < call.size(); i++) {
      asked.add(call.excerpt(i).toLowerCase(Locale.ROOT));
    }
    boolean all =
        asked.isEmpty() || !Collections.disjoint(asked, Set.of("default", "all", "everything"));
    var info = new InfoCommand(call.server());
    for (Section section : SECTIONS) {
      if (all || asked.contains(section.heading.toLowerCase(Locale.ROOT))) {
        info.text
            .append(info.text.isEmpty() ? "# " : "\r\n# ")
            .append(section.heading)
            .append("\r\n");
        section.writer.accept(info);
      }
    }
    call.reply().verbatim(info.text.toString());
  }

  private void server() {
    Duration uptime = Duration.ofNanos(System.nanoTime() - server.startNanos());
    field("redis_version", Version.REDIS);
    field("roost_version", Version.ROOST);
    field("redis_mode", "standalone");
    field(
        "os",
        System.getProperty("os.name")
            + " "
            + System.getProperty("os.version")
            + " "
            + System.getProperty("os.arch"));
    field("java_version", Runtime.version());
    field("multiplexing_api", server.config().text(Settings.TRANSPORT));
    field("threads", server.config().get(Settings.THREADS));
    field("process_id", ProcessHandle.current().pid());
    field("run_id", server.runId());
    field("tcp_port", server.config().get(Settings.PORT));
    field("uptime_in_seconds", uptime.toSeconds());
    field("uptime_in_days", uptime.toDays());
  }

  private void clients() {
    field("connected_clients", server.traffic().connections());
    field("blocked_clients", 0);
  }

  private void memory() {
    long used = keyspace.usedBytes();
    field("used_memory", used);
    field("used_memory_human", String.format(Locale.ROOT, "%.2fM", used / (double) (1 << 20)));
    field("allocator_allocated", keyspace.allocatedBytes());
    field("maxmemory", 0);
    field("maxmemory_policy", "noeviction");
  }

  private void persistence() {
    field("loading", 0);
    field("aof_enabled", 0);
  }

  private void stats() {
    Traffic traffic = server.traffic();
    field("total_connections_received", traffic.connectionsReceived());
    field("total_commands_processed", traffic.calls());
    field("total_net_input_bytes", traffic.inputBytes());
    field("total_net_output_bytes", traffic.outputBytes());
    field("expired_keys", keyspace.expiredKeys());
    field("evicted_keys", 0);
    field("keyspace_hits", traffic.hits());
    field("keyspace_misses", traffic.misses());
    field("total_error_replies", traffic.errorReplies());
  }

  private void replication() {
    field("role", "master");
    field("connected_slaves", 0);
  }

  private void hashing() {
    field("table", keyspace.scheme().table().name());
    field("hash", keyspace.scheme().family().name());
    field("route_hash", server.config().text(Settings.ROUTE_HASH));
    field("shards", keyspace.balancer().bins());
    field("choices", keyspace.balancer().choices());
    field("shard_keys_min", census().shardKeysMin());
    field("shard_keys_max", census().shardKeysMax());
    field("slots", census().slots());
    field("load_factor", String.format(Locale.ROOT, "%.4f", census().loadFactor()));
    field("probe_max", keyspace.probes().max());
    field("rebuilds", Arrays.stream(Rebuild.values()).mapToLong(keyspace::rebuilds).sum());
    field("overflow_keys", census().overflow());
    field("flood_guard", server.config().text(Settings.FLOOD_GUARD));
    field("rekeys", keyspace.rebuilds(Rebuild.REKEY));
    field("shards_rekeyed", census().shardsRekeyed());
    field("shards_pending", census().shardsPending());
    field("expected_is_bound", census().expectsAtMost() ? "yes" : "no");
    for (boolean hit : new boolean[] {true, false}) {
      ProbeHistogram probes = keyspace.probes().total(hit);
      String outcome = hit ? "hit" : "miss";
      field(outcome + "_lookups", probes.count());
      field(outcome + "_probes", probes.sum());
      field(
          outcome + "_probes_expected",
          String.format(Locale.ROOT, "%.4f", census().expectedProbes(hit)));
      field(
          outcome + "_probe_lengths",
          probes.cells().entrySet().stream()
              .map(Object::toString)
              .collect(Collectors.joining(",")));
    }
  }

  private void keyspace() {
    for (int index = 0; index < Keyspace.DATABASES; index++) {
      Census.Database database = census().databases().get(index);
      if (database.keys() > 0) {
        field(
            "db" + index,
            "keys="
                + database.keys()
                + ",expires="
                + database.expiring()
                + ",avg_ttl="
                + database.meanTimeToLiveMillis());
      }
    }
  }

  private Census census() {
    if (census == null) {
      census = keyspace.census();
    }
    return census;
  }

  private void field(String name, Object value) {
    text.append(name).append(':').append(value).append("\r\n");
  }
}
