package io.roostkv.loadgen.check;

import static io.roostkv.loadgen.check.Report.Section.BREAKS;
import static io.roostkv.loadgen.check.Report.Section.CAUTION;
import static io.roostkv.loadgen.check.Report.Section.CHECKED;
import static io.roostkv.loadgen.check.Report.Section.MEMORY;
import static io.roostkv.loadgen.check.Report.Section.UNCHECKED;

import io.roostkv.client.Reply;
import io.roostkv.common.TextTable;
import io.roostkv.server.tools.Toolkit;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * Counts the types of many keys, and restores some of them on the embedded server, which shows
 * whether it takes them and at what size. SCAN's order follows a hash, so its first keys are a fair
 * sample.
 */
final class DataCheck {
  private static final String SUBJECT = "Types and memory";
  private static final int MAX_SCANNED = 100_000;
  private static final int BATCH = 500;
  private static final long MAX_DUMPED_BYTES = 4 << 20;
  private static final Duration MAX_TIME = Duration.ofSeconds(20);

  private static final Set<String> CORE_TYPES =
      Set.of("string", "list", "set", "zset", "hash", "stream", "array");

  private final Source source;
  private final EmbeddedRoost roost;
  private final Report report;
  private final long deadlineNanos = System.nanoTime() + MAX_TIME.toNanos();
  private final Map<String, Long> types = new TreeMap<>();
  private final Set<String> triedTypes = new HashSet<>();
  private final Set<String> refusedTypes = new TreeSet<>();
  private final MemoryEstimate here = new MemoryEstimate();
  private final MemoryEstimate there = new MemoryEstimate();
  private boolean mayDump;
  private int unrestored;

  private record Sizes(long here, long there, boolean isRestored) {}

  DataCheck(Source source, EmbeddedRoost roost, Report report) {
    this.source = source;
    this.roost = roost;
    this.report = report;
  }

  /** Restores about {@code wanted} keys. {@code memory} is that section of the source's INFO. */
  void run(int wanted, Map<String, String> memory) {
    var databases = new LinkedHashMap<String, Long>();
    source
        .info(SUBJECT, "keyspace")
        .forEach((name, figures) -> databases.put(name, Source.figure(figures, "keys")));
    databases.keySet().removeIf(name -> !name.matches("db\\d+"));
    long total = databases.values().stream().mapToLong(Long::longValue).sum();
    if (total == 0) {
      return;
    }
    mayDump = leavesIdleTimesAlone();
    databases.forEach(
        (name, keys) -> {
          double share = (double) keys / total;
          if (hasTime() && select(name.substring("db".length()))) {
            List<byte[]> scanned = scan((int) Math.ceil(MAX_SCANNED * share));
            sample(scanned, keys, (int) Math.ceil(wanted * share));
          }
        });
    reportTypes(total);
    reportMemory(total, memory);
  }

  /** Of the commands used here, only DUMP counts as a use of a key. */
  private boolean leavesIdleTimesAlone() {
    Reply reply = source.call("CLIENT", "NO-TOUCH", "ON");
    if (reply.toString().toLowerCase(Locale.ROOT).startsWith("err unknown subcommand")) {
      report.add(CAUTION, "The source lacks CLIENT NO-TOUCH, so the dumped keys count as used.");
    } else if (Source.isError(reply)) {
      source.noteRefusal("Memory, since DUMP would change idle times", "CLIENT NO-TOUCH", reply);
      return false;
    }
    return true;
  }

  private boolean select(String database) {
    // INFO lists database 0 first, and the connection starts there.
    return database.equals("0") || source.read(SUBJECT, "SELECT", database).isPresent();
  }

  private List<byte[]> scan(int limit) {
    var keys = new ArrayList<byte[]>();
    String cursor = "0";
    do {
      Reply page = source.call("SCAN", cursor, "COUNT", Math.min(BATCH, limit));
      if (Source.isError(page)) {
        source.noteRefusal(SUBJECT, "SCAN", page);
        break;
      }
      cursor = page.elements().get(0).text();
      page.elements().get(1).elements().forEach(key -> keys.add(key.bytes()));
    } while (!cursor.equals("0") && keys.size() < limit && hasTime());
    return keys;
  }

  private void sample(List<byte[]> keys, long population, int wanted) {
    int stride = Math.max(1, keys.size() / wanted);
    var sizes = new ArrayList<Sizes>();
    for (int from = 0; from < keys.size() && hasTime(); from += BATCH) {
      List<byte[]> batch = keys.subList(from, Math.min(keys.size(), from + BATCH));
      List<Reply> replies = source.forEach(batch, "TYPE");
      for (int i = 0; i < batch.size() && hasTime(); i++) {
        Reply type = replies.get(i);
        if (Source.isError(type)) {
          source.noteRefusal("Some keys", "TYPE", type);
        } else if (!type.text().equals("none")) {
          long seen = types.merge(type.text(), 1L, Long::sum);
          if ((from + i) % stride == 0) {
            measure(batch.get(i), type.text()).ifPresent(sizes::add);
          } else if (seen <= BATCH && !triedTypes.contains(type.text())) {
            // A rare type is tried too, but would bias the estimate.
            var unused = measure(batch.get(i), type.text());
          }
        }
      }
    }
    unrestored += (int) sizes.stream().filter(each -> !each.isRestored).count();
    here.add(population, sizes.stream().map(Sizes::here).toList());
    there.add(population, sizes.stream().map(Sizes::there).toList());
  }

  private Optional<Sizes> measure(byte[] key, String type) {
    // The size comes first, because the DUMP of a huge key would stall the source.
    Optional<Long> size = ask("MEMORY USAGE", "MEMORY", "USAGE", key).map(Reply::integer);
    if (size.isEmpty() || size.get() > MAX_DUMPED_BYTES) {
      return size.map(bytes -> new Sizes(bytes, bytes, false));
    }
    return ask("DUMP", "DUMP", key).map(dump -> restore(key, type, dump.bytes(), size.get()));
  }

  private Sizes restore(byte[] key, String type, byte[] dump, long sourceBytes) {
    // A deadline takes room. Its time does not matter, as long as the key outlives the measuring.
    boolean expires = ask("PTTL", "PTTL", key).filter(ttl -> ttl.integer() >= 0).isPresent();
    Reply restored = roost.call("RESTORE", key, expires ? MAX_TIME.toMillis() : 0, dump);
    if (!Source.hasCode(restored, "OOM")) {
      triedTypes.add(type);
      if (Source.isError(restored)) {
        refusedTypes.add(type);
      }
    }
    Reply usage = roost.call("MEMORY", "USAGE", key);
    roost.call("DEL", key);
    return new Sizes(usage.isNil() ? sourceBytes : usage.integer(), sourceBytes, !usage.isNil());
  }

  /** The reply, unless the command is refused or the key has gone. */
  private Optional<Reply> ask(String name, Object... command) {
    if (!mayDump) {
      return Optional.empty();
    }
    Reply reply = source.call(command);
    if (Source.isError(reply)) {
      source.noteRefusal("The memory of some keys", name, reply);
    }
    return Source.isError(reply) || reply.isNil() ? Optional.empty() : Optional.of(reply);
  }

  private void reportTypes(long total) {
    long seen = types.values().stream().mapToLong(Long::longValue).sum();
    types.forEach(
        (type, count) -> {
          if (refusedTypes.contains(type)
              || !(CORE_TYPES.contains(type) || Toolkit.MODULE_TYPES.contains(type))) {
            report.add(BREAKS, "Roost cannot restore the type %s (keys seen: %,d).", type, count);
          } else if (!triedTypes.contains(type)) {
            report.add(UNCHECKED, "The type %s (keys seen: %,d): none was restored.", type, count);
          }
        });
    if (seen < total) {
      report.add(
          UNCHECKED,
          "The types of %,d of the %,d keys, where a rare one may be.",
          total - seen,
          total);
    }
    if (seen > 0) {
      report.add(
          CHECKED,
          "Keys by type: %s.",
          types.entrySet().stream()
              .map(each -> TextTable.format("%s %,d", each.getKey(), each.getValue()))
              .collect(Collectors.joining(", ")));
    }
  }

  private void reportMemory(long total, Map<String, String> memory) {
    if (here.keys() < total) {
      report.add(UNCHECKED, "The memory of %,d of the %,d keys.", total - here.keys(), total);
    }
    if (here.sampled() == 0) {
      return;
    }
    report.add(
        MEMORY,
        "Roost: about %s +/- %s for %,d keys, from a sample of %,d (95%% confidence). Part-filled pages, the JVM and clients' buffers come on top.",
        size(here.bytes()),
        size(here.marginBytes()),
        here.keys(),
        here.sampled());
    report.add(
        MEMORY,
        "The source: about %s by the same sample, and %s of used_memory in all.",
        size(there.bytes()),
        memory.containsKey("used_memory")
            ? size(Double.parseDouble(memory.get("used_memory")))
            : "an unknown amount");
    if (unrestored > 0) {
      report.add(
          MEMORY,
          "Sampled keys that were too large or not restored, and count at the source's size: %,d.",
          unrestored);
    }
    double dataset = Double.parseDouble(memory.getOrDefault("used_memory_dataset", "0"));
    double unexplained = dataset - there.bytes() - there.marginBytes();
    if (here.sampled() < here.keys() && unexplained > Math.max(dataset / 4, MAX_DUMPED_BYTES)) {
      report.add(
          UNCHECKED,
          "About %s of the source's data, which the sample does not explain. A few large keys may hold it; raise --keys.",
          size(unexplained));
    }
  }

  private boolean hasTime() {
    return System.nanoTime() - deadlineNanos < 0;
  }

  private static String size(double bytes) {
    int unit = (int) Math.min(4, Math.log(Math.max(1, bytes)) / Math.log(1024));
    return TextTable.format(
        unit == 0 ? "%.0f %s" : "%.1f %s",
        bytes / Math.pow(1024, unit),
        List.of("B", "KiB", "MiB", "GiB", "TiB").get(unit));
  }
}
