package io.roostkv.server.admin;

import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.Version;
import io.roostkv.server.keyspace.watch.WatchedKeys;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.session.ClientPause;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.state.ServerRun;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.ThreadStats;
import io.roostkv.server.tracking.TrackingTable;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The sections of INFO on the process and its connections. */
public record ProcessInfo(
    Config config,
    ServerRun run,
    InstantSource clock,
    Clients clients,
    TrackingTable tracking,
    ClientPause pause,
    WatchedKeys watchedKeys,
    BlockedClients blockedClients,
    ServerStats stats) {

  public void server(InfoReport report) {
    Duration uptime = run.uptime();
    report.field("redis_version", Version.REDIS);
    report.field("roost_version", Version.ROOST);
    report.field("redis_mode", config.get(Settings.CLUSTER_ENABLED) ? "cluster" : "standalone");
    report.field(
        "os",
        Stream.of("os.name", "os.version", "os.arch")
            .map(System::getProperty)
            .collect(Collectors.joining(" ")));
    report.field("java_version", Runtime.version());
    report.field("multiplexing_api", config.text(Settings.TRANSPORT));
    report.field("threads", config.get(Settings.THREADS));
    report.field("process_id", ProcessHandle.current().pid());
    report.field("run_id", run.id());
    report.field("tcp_port", config.get(Settings.PORT));
    report.field("arch_bits", Long.SIZE);
    report.field("server_time_usec", ChronoUnit.MICROS.between(Instant.EPOCH, clock.instant()));
    report.field("config_file", printable(config.file().map(Path::toString).orElse("")));
    report.field("uptime_in_seconds", uptime.toSeconds());
    report.field("uptime_in_days", uptime.toDays());
    report.field("monotonic_clock", "System.nanoTime");

    ProcessHandle.current()
        .info()
        .command()
        .ifPresent(path -> report.field("executable", printable(path)));
    report.field("io_threads_active", 1); // Every event loop does its own reads and writes.
  }

  public void clients(InfoReport report) {
    List<Session> sessions = clients.all();
    report.field("connected_clients", clients.count());
    report.field("maxclients", clients.limits().maxClients());
    report.field(
        "blocked_clients", sessions.stream().filter(each -> each.suspension().isWaiting()).count());
    report.field("tracking_clients", tracking.clients());

    report.field(
        "pubsub_clients",
        sessions.stream().filter(each -> each.subscriber().isSubscribed()).count());
    report.field(
        "client_recent_max_input_buffer",
        sessions.stream().mapToLong(each -> each.channel().parser().bufferBytes()).max().orElse(0));
    report.field(
        "client_recent_max_output_buffer",
        sessions.stream().mapToLong(each -> each.channel().queuedBytes()).max().orElse(0));
    report.field(
        "watching_clients", sessions.stream().filter(each -> each.watches().size() > 0).count());
    report.field(
        "clients_in_timeout_table",
        sessions.stream().filter(each -> each.suspension().isBlockedWithTimeout()).count());
    report.field("total_watched_keys", watchedKeys.keys());
    report.field(
        "total_blocking_keys",
        blockedClients.all().stream().flatMap(waiter -> waiter.keys().stream()).distinct().count());
    if (!config.get(Settings.CLUSTER_ENABLED)) {
      report.zeros("cluster_connections");
    }
    report.field(
        "paused_actions", pause.coversReads() ? "all" : pause.isActive() ? "write" : "none");
  }

  public void cpu(InfoReport report) {
    ProcessUsage.cpuTime()
        .ifPresent(
            time -> {
              report.formatted("used_cpu_sys", "%.6f", time.systemSeconds());
              report.formatted("used_cpu_user", "%.6f", time.userSeconds());
            });
    report.field("used_cpu_sys_children", "0.000000");
    report.field("used_cpu_user_children", "0.000000");
  }

  public void threads(InfoReport report) {
    Map<Integer, Long> served =
        clients.all().stream()
            .filter(each -> each.role() != Session.Role.PRIMARY)
            .collect(Collectors.groupingBy(each -> each.info().thread(), Collectors.counting()));
    List<ThreadStats> loops = stats.loops();
    for (int number = 0; number < loops.size(); number++) {
      report.formatted(
          "io_thread_" + number,
          "clients=%d,reads=%d,writes=%d",
          served.getOrDefault(number, 0L),
          loops.get(number).get(ThreadStats.Count.READS),
          loops.get(number).get(ThreadStats.Count.WRITES));
    }
  }

  /** Redis's fields on the process that it forks to save. A snapshot here needs none. */
  public static void forks(InfoReport report) {
    report.zeros(
        "current_cow_peak",
        "current_cow_size",
        "current_cow_size_age",
        "rdb_last_cow_size",
        "aof_last_cow_size",
        "module_fork_in_progress",
        "module_fork_last_cow_size");
  }

  private static String printable(String path) {
    return path.replaceAll("[^ -~]", "?");
  }
}
