package io.roostkv.cluster.faults;

import static java.util.Comparator.comparingLong;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Every operation on every register, timed by one monotonic clock. */
final class History {
  private final long originNanos = System.nanoTime();

  @GuardedBy("this")
  private final Map<String, List<Operation>> operations = new LinkedHashMap<>();

  long nowNanos() {
    return System.nanoTime() - originNanos;
  }

  synchronized void add(String key, Operation operation) {
    operations.computeIfAbsent(key, unused -> new ArrayList<>()).add(operation);
  }

  synchronized List<String> keys() {
    return List.copyOf(operations.keySet());
  }

  /** The operations on {@code key}, in the order in which they started. */
  synchronized List<Operation> of(String key) {
    return operations.get(key).stream().sorted(comparingLong(Operation::startNanos)).toList();
  }

  /** Writes one JSON object per line, for other checkers to read. */
  void writeTo(Path file) throws IOException {
    try (Writer out = Files.newBufferedWriter(file)) {
      for (String key : keys()) {
        for (Operation each : of(key)) {
          out.write(
              String.format(
                  Locale.ROOT,
                  "{\"key\":\"%s\",\"client\":%d,\"type\":\"%s\",\"written\":%s,\"read\":%s,"
                      + "\"outcome\":\"%s\",\"startNanos\":%d,\"endNanos\":%d,\"port\":%d}\n",
                  key,
                  each.client(),
                  each.command(),
                  quote(each.written()),
                  quote(each.read()),
                  each.outcome(),
                  each.startNanos(),
                  each.endNanos(),
                  each.port()));
        }
      }
    }
  }

  // The workload's values have no character that needs escaping.
  private static String quote(@Nullable String value) {
    return value == null ? "null" : '"' + value + '"';
  }
}
