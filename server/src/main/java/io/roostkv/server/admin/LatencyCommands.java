package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.STALE;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.Tip;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.stats.DurationHistogram;
import io.roostkv.server.stats.LatencyMonitor;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.ThreadStats;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** LATENCY, which shows how long commands take. */
public record LatencyCommands(Config config, CommandTable commands, ServerStats stats) {

  // A little over a microsecond, as in Redis.
  private static final long FIRST_BUCKET_NANOS = 1024;

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.container(
            "LATENCY",
            "Describes the time that commands take.",
            report(
                "LATENCY LATEST", "Returns each event's latest and longest spike.", this::latest),
            report("LATENCY HISTORY event", "Returns an event's spikes.", this::history),
            admin("LATENCY RESET [event ...]", "Forgets some events' spikes, or all.")
                .tips(Tip.ALL_NODES, Tip.AGG_SUM)
                .handledBy(this::reset),
            report("LATENCY GRAPH event", "Draws an event's spikes.", this::graph),
            report("LATENCY DOCTOR", "Sums up the spikes in words.", this::doctor),
            report(
                "LATENCY HISTOGRAM [command ...]",
                "Counts the calls of some commands, or all, by duration.",
                this::histogram)));
  }

  private static Command report(String usage, String summary, Command.Handler handler) {
    return admin(usage, summary)
        .tips(Tip.NONDETERMINISTIC_OUTPUT, Tip.ALL_NODES, Tip.SPECIAL_RESPONSE)
        .handledBy(handler);
  }

  private static Command.Builder admin(String usage, String summary) {
    return Command.of(usage, summary).flags(ADMIN, NOSCRIPT, LOADING, STALE);
  }

  private void latest(Call call) {
    Map<String, LatencyMonitor.History> events = stats.latency().events();
    ReplyWriter reply = call.reply();
    reply.array(events.size());
    events.forEach(
        (name, history) -> {
          reply.array(4);
          reply.bulk(name);
          write(reply, history.latest());
          reply.integer(history.maxMillis());
        });
  }

  private void history(Call call) {
    LatencyMonitor.History history = stats.latency().events().get(call.excerpt(2));
    List<LatencyMonitor.Sample> samples = history == null ? List.of() : history.samples();
    call.reply().array(samples.size());
    for (LatencyMonitor.Sample sample : samples) {
      call.reply().array(2);
      write(call.reply(), sample);
    }
  }

  private static void write(ReplyWriter reply, LatencyMonitor.Sample sample) {
    reply.integer(sample.timeSeconds());
    reply.integer(sample.millis());
  }

  private void reset(Call call) {
    LatencyMonitor latency = stats.latency();
    long forgotten = 0;
    for (String event :
        call.size() == 2
            ? latency.events().keySet()
            : IntStream.range(2, call.size()).mapToObj(call::excerpt).toList()) {
      forgotten += latency.reset(event) ? 1 : 0;
    }
    call.reply().integer(forgotten);
  }

  private void graph(Call call) {
    String event = call.excerpt(2);
    LatencyMonitor.History history = stats.latency().events().get(event);
    if (history == null) {
      throw new CommandException("ERR No samples available for event '" + event + "'");
    }
    call.reply().verbatim(LatencyGraph.of(event, history, call.nowMillis() / 1000));
  }

  private void doctor(Call call) {
    var text = new StringBuilder();
    for (Map.Entry<String, LatencyMonitor.History> event : stats.latency().events().entrySet()) {
      LatencyMonitor.History history = event.getValue();
      text.append(
          String.format(
              Locale.ROOT,
              "%s: %d seconds with a spike, the latest of %d ms and the longest of %d ms.\n",
              event.getKey(),
              history.samples().size(),
              history.latest().millis(),
              history.maxMillis()));
    }
    call.reply()
        .verbatim(
            !text.isEmpty()
                ? text + "SLOWLOG GET names the commands.\n"
                : config.get(Settings.LATENCY_MONITOR_THRESHOLD) == 0
                    ? "Spikes are not being recorded. CONFIG SET latency-monitor-threshold MILLISECONDS starts that.\n"
                    : "There has been no spike.\n");
  }

  private void histogram(Call call) {
    ThreadStats counts = stats.sinceReset();
    Set<String> asked = call.namesFrom(2);
    var found = new TreeMap<String, DurationHistogram>();
    for (RegisteredCommand command : commands.all()) {
      String name = command.command().name();
      if (config.get(Settings.LATENCY_TRACKING)
          && (asked.isEmpty() || asked.contains(name) || asked.contains(name.split("\\|", 2)[0]))) {
        counts.durations(command.id()).ifPresent(durations -> found.put(name, durations));
      }
    }
    call.reply().map(found.size());
    found.forEach((name, durations) -> write(call.reply().field(name), durations));
  }

  /** Buckets double in size and are cumulative. One that adds nothing is left out. */
  private static void write(ReplyWriter reply, DurationHistogram durations) {
    var bounds = new TreeMap<Long, Long>();
    for (long nanos = FIRST_BUCKET_NANOS, count = 0;
        count < durations.count() && nanos > 0;
        nanos *= 2) {
      count = durations.countUnder(nanos);
      bounds.putIfAbsent(count, nanos / 1000);
    }
    bounds.remove(0L);
    reply.map(2);
    reply.field("calls").integer(durations.count());
    reply.field("histogram_usec").map(bounds.size());
    bounds.forEach(
        (count, micros) -> {
          reply.integer(micros);
          reply.integer(count);
        });
  }
}
