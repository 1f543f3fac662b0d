package io.roostkv.server.admin;

import io.roostkv.server.platform.ProcessUsage.CpuTime;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.stats.HotKeyCollection;
import io.roostkv.server.stats.HotKeyCollection.Metric;
import io.roostkv.server.stats.HotKeyCollection.Options;
import io.roostkv.server.stats.HotKeyCollection.Ranked;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * One server's part of the reply to HOTKEYS GET.
 *
 * @param slots those that the collection has looked at
 * @param ranking the keys to show for a metric
 */
record HotKeyReport(
    HotKeyCollection collection, BitSet slots, Function<Metric, List<Ranked>> ranking) {
  void writeTo(ReplyWriter reply) {
    Set<Metric> metrics = collection.options().metrics();
    Map<String, Long> totals = totals();
    reply.map(3L + totals.size() + metrics.size());
    reply.field("tracking-active").integer(collection.isRunning());
    reply.field("sample-ratio").integer(collection.options().sampleRatio());
    writeRanges(reply.field("selected-slots"));
    totals.forEach((name, total) -> reply.field(name).integer(total));
    if (metrics.contains(Metric.CPU)) {
      writeRanking(reply.field("by-cpu-time-us"), Metric.CPU, 1000);
    }
    if (metrics.contains(Metric.NET)) {
      writeRanking(reply.field("by-net-bytes"), Metric.NET, 1);
    }
  }

  private Map<String, Long> totals() {
    Options options = collection.options();
    Map<String, HotKeyCollection.Total> scopes = new LinkedHashMap<>();
    if (options.slots() != null) {
      if (options.sampleRatio() > 1) {
        scopes.put("sampled-commands-selected-slots", collection.sampled());
      }
      scopes.put("all-commands-selected-slots", collection.selected());
    }
    scopes.put("all-commands-all-slots", collection.all());

    Map<String, Long> totals = new LinkedHashMap<>();
    scopes.forEach((scope, total) -> totals.put(scope + "-us", total.micros()));
    scopes.forEach((scope, total) -> totals.put("net-bytes-" + scope, total.bytes()));
    totals.put("collection-start-time-unix-ms", collection.startMillis());
    totals.put("collection-duration-ms", collection.durationMillis());
    if (options.metrics().contains(Metric.CPU)) {
      CpuTime time = collection.cpuTime();
      totals.put("total-cpu-time-user-ms", Math.round(1000 * time.userSeconds()));
      totals.put("total-cpu-time-sys-ms", Math.round(1000 * time.systemSeconds()));
    }
    if (options.metrics().contains(Metric.NET)) {
      totals.put("total-net-bytes", collection.sampled().bytes());
    }
    return totals;
  }

  /** A range is its first and last slot, or its only one. */
  private void writeRanges(ReplyWriter reply) {
    int[] firsts = slots.stream().filter(slot -> slot == 0 || !slots.get(slot - 1)).toArray();
    reply.array(firsts.length);
    for (int first : firsts) {
      int[] ends = IntStream.of(first, slots.nextClearBit(first) - 1).distinct().toArray();
      reply.array(ends.length);
      IntStream.of(ends).forEach(reply::integer);
    }
  }

  private void writeRanking(ReplyWriter reply, Metric metric, long unit) {
    List<Ranked> keys = ranking.apply(metric);
    reply.array(2L * keys.size());
    for (Ranked key : keys) {
      reply.bulk(key.name().bytes());
      reply.integer(key.amount() / unit);
    }
  }
}
