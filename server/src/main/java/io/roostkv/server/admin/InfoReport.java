package io.roostkv.server.admin;

import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.KeyspaceStats;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The text of one reply to INFO, while its sections write it. */
public final class InfoReport {
  private static final String UNITS = "KMGTP";
  private static final Set<String> SIZES_FOR_HUMANS =
      Set.of(
          "used_memory",
          "used_memory_rss",
          "used_memory_peak",
          "total_system_memory",
          "used_memory_lua",
          "used_memory_vm_total",
          "used_memory_scripts",
          "maxmemory");

  private final KeyspaceSession session;
  private final StringBuilder text = new StringBuilder();
  private @Nullable KeyspaceStats keyspaceStats;

  InfoReport(KeyspaceSession session) {
    this.session = session;
  }

  public void field(String name, Object value) {
    text.append(name).append(':').append(value).append("\r\n");
    if (SIZES_FOR_HUMANS.contains(name)) {
      field(name + "_human", forHumans(((Number) value).longValue()));
    }
  }

  /** A field whose value is formatted as by {@link String#format}, whatever the locale. */
  void formatted(String name, String format, Object... arguments) {
    field(name, String.format(Locale.ROOT, format, arguments));
  }

  /** Fields for things that Roost never has or does. */
  void zeros(String... names) {
    for (String name : names) {
      field(name, 0);
    }
  }

  void heading(String heading) {
    text.append(text.isEmpty() ? "# " : "\r\n# ").append(heading).append("\r\n");
  }

  /** Gathering these statistics walks all shards, so the sections share one result. */
  KeyspaceStats keyspaceStats() {
    if (keyspaceStats == null) {
      keyspaceStats = session.stats();
    }
    return keyspaceStats;
  }

  String text() {
    return text.toString();
  }

  /** A size as Redis writes it for people, such as 192B or 7.06M. */
  private static String forHumans(long bytes) {
    int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(Math.max(1, bytes))) / 10;
    return power == 0 || power > UNITS.length()
        ? bytes + "B"
        : String.format(
            Locale.ROOT,
            "%.2f%c",
            (double) bytes / (double) (1L << (10 * power)),
            UNITS.charAt(power - 1));
  }
}
