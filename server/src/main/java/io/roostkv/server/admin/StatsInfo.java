package io.roostkv.server.admin;

import io.roostkv.server.acl.AclLog;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.session.Clients;
import io.roostkv.server.stats.DurationHistogram;
import io.roostkv.server.stats.HotKeyCollection;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.ThreadStats;
import io.roostkv.server.tracking.TrackingTable;
import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import java.util.LongSummaryStatistics;
import java.util.StringJoiner;

/** The sections of INFO that count what the server has done. */
public record StatsInfo(
    Config config,
    CommandTable commands,
    ServerStats stats,
    KeyspaceObserver keyspace,
    Clients clients,
    PubSub pubSub,
    TrackingTable tracking,
    AclLog aclLog) {

  public void stats(InfoReport report) {
    ThreadStats counts = stats.sinceReset();
    report.field("total_connections_received", counts.get(ThreadStats.Count.CONNECTIONS));
    report.field("total_commands_processed", counts.get(ThreadStats.PerCommand.CALLS));
    ServerStats.Rates rates = stats.rates();
    report.field("instantaneous_ops_per_sec", Math.round(rates.calls()));
    report.formatted("instantaneous_input_kbps", "%.2f", rates.inputBytes() / 1024);
    report.formatted("instantaneous_output_kbps", "%.2f", rates.outputBytes() / 1024);
    report.field("total_net_input_bytes", counts.get(ThreadStats.Count.INPUT_BYTES));
    report.field("total_net_output_bytes", counts.get(ThreadStats.Count.OUTPUT_BYTES));
    report.field("expired_keys", stats.expiredKeysSinceReset());
    report.field("expired_subkeys", keyspace.expiredMembers());
    report.field("evicted_keys", stats.evictedKeysSinceReset());
    report.field("evicted_clients", clients.evicted());
    report.field("client_output_buffer_limit_disconnections", clients.overOutputLimit());
    report.field("rejected_connections", clients.rejected());
    report.field("keyspace_hits", counts.get(ThreadStats.Count.HITS));
    report.field("keyspace_misses", counts.get(ThreadStats.Count.MISSES));
    report.field("pubsub_channels", pubSub.names(PubSub.Kind.CHANNEL).size());
    report.field("pubsub_patterns", pubSub.names(PubSub.Kind.PATTERN).size());
    report.field("tracking_total_keys", tracking.keys());
    report.field("tracking_total_items", tracking.items());
    report.field("tracking_total_prefixes", tracking.prefixes());
    report.field("pubsubshard_channels", pubSub.names(PubSub.Kind.SHARD).size());
    report.field("total_error_replies", counts.errorReplies());
    report.field("acl_access_denied_auth", aclLog.total("auth"));
    report.field("acl_access_denied_channel", aclLog.total("channel"));
    report.field("acl_access_denied_cmd", aclLog.total("command"));
    report.field("acl_access_denied_key", aclLog.total("key"));
    report.field("unexpected_error_replies", counts.get(ThreadStats.Count.REPLAY_ERRORS));
    traffic(report, counts);
    LongSummaryStatistics slow = stats.slowMicros(command -> true);
    report.field("slowlog_commands_count", slow.getCount());
    report.field("slowlog_commands_time_ms_max", millis(Math.max(0, slow.getMax())));
    report.field("slowlog_commands_time_ms_sum", millis(slow.getSum()));
    report.zeros("total_forks", "latest_fork_usec", "migrate_cached_sockets");
    report.zeros(
        "active_defrag_hits",
        "active_defrag_misses",
        "active_defrag_key_hits",
        "active_defrag_key_misses",
        "total_active_defrag_time",
        "current_active_defrag_time");
  }

  private static void traffic(InfoReport report, ThreadStats counts) {
    for (String prefix : List.of("total", "io_threaded")) { // Every loop is an I/O thread.
      report.field(prefix + "_reads_processed", counts.get(ThreadStats.Count.READS));
      report.field(prefix + "_writes_processed", counts.get(ThreadStats.Count.WRITES));
    }
    long requests = counts.get(ThreadStats.Count.REQUESTS);
    long batches = counts.get(ThreadStats.Count.BATCHES);
    report.field("avg_pipeline_length_sum", requests);
    report.field("avg_pipeline_length_cnt", batches);
    report.formatted(
        "avg_pipeline_length", "%.2f", (double) requests / (double) Math.max(1, batches));
  }

  public void hotkeys(InfoReport report) {
    HotKeyCollection collection = stats.hotKeys().latest();
    if (collection != null) {
      report.field("hotkeys-tracking-active", collection.isRunning() ? 1 : 0);
    }
  }

  public void commandstats(InfoReport report) {
    ThreadStats counts = stats.sinceReset();
    for (RegisteredCommand command : commands.all()) {
      long calls = counts.get(command.id(), ThreadStats.PerCommand.CALLS);
      long nanos = counts.get(command.id(), ThreadStats.PerCommand.NANOS);
      long rejected = counts.get(command.id(), ThreadStats.PerCommand.REJECTED);
      if (calls + rejected > 0) {
        report.formatted(
            "cmdstat_" + command.command().name(),
            "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d%s",
            calls,
            nanos / 1000,
            (double) nanos / 1000 / (double) Math.max(1, calls),
            rejected,
            counts.get(command.id(), ThreadStats.PerCommand.FAILED),
            slowCalls(command.command().name()));
      }
    }
  }

  public void errorstats(InfoReport report) {
    stats
        .sinceReset()
        .errors()
        .forEach((code, count) -> report.field("errorstat_" + code, "count=" + count));
  }

  public void latencystats(InfoReport report) {
    if (!config.get(Settings.LATENCY_TRACKING)) {
      return;
    }
    ThreadStats counts = stats.sinceReset();
    for (RegisteredCommand command : commands.all()) {
      String name = "latency_percentiles_usec_" + command.command().name();
      counts.durations(command.id()).ifPresent(times -> report.field(name, percentiles(times)));
    }
  }

  private String percentiles(DurationHistogram durations) {
    var text = new StringJoiner(",");
    for (double percentile : config.get(Settings.LATENCY_PERCENTILES)) {
      String label = BigDecimal.valueOf(percentile).stripTrailingZeros().toPlainString();
      double micros = (double) durations.nanosAt(percentile) / 1000;
      text.add(String.format(Locale.ROOT, "p%s=%.3f", label, micros));
    }
    return text.toString();
  }

  private String slowCalls(String command) {
    LongSummaryStatistics slow = stats.slowMicros(command::equals);
    return slow.getCount() == 0
        ? ""
        : String.format(
            Locale.ROOT,
            ",slowlog_count=%d,slowlog_time_ms_sum=%s,slowlog_time_ms_max=%s",
            slow.getCount(),
            millis(slow.getSum()),
            millis(slow.getMax()));
  }

  private static String millis(long micros) {
    return String.format(Locale.ROOT, "%.2f", (double) micros / 1000);
  }
}
