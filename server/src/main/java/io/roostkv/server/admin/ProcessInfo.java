package io.roostkv.server.admin;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.Version;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.session.ClientPause;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.state.ServerRun;
import io.roostkv.server.tracking.TrackingTable;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The sections of INFO on the process and its connections. */
public record ProcessInfo(
    Config config,
    ServerRun run,
    InstantSource clock,
    Clients clients,
    TrackingTable tracking,
    ClientPause pause) {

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
    report.field(
        "config_file", config.file().map(Path::toString).orElse("").replaceAll("[^ -~]", "?"));
    report.field("uptime_in_seconds", uptime.toSeconds());
    report.field("uptime_in_days", uptime.toDays());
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
        "paused_actions", pause.coversReads() ? "all" : pause.isActive() ? "write" : "none");
  }

  public void cpu(InfoReport report) {
    ProcessUsage.cpuTime()
        .ifPresent(
            time -> {
              report.formatted("used_cpu_sys", "%.6f", time.systemSeconds());
              report.formatted("used_cpu_user", "%.6f", time.userSeconds());
            });
  }
}
