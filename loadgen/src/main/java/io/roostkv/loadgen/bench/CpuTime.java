package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * The processor time, user and system, that a tree of processes has used up to some moment.
 *
 * <p>Linux counts it in nanoseconds for each living thread. What a thread or a child used before it
 * ended is left only in its process's total, which is in clock ticks. So a difference is taken from
 * the threads, unless the totals grew by more than their rounding can explain.
 *
 * @param threads the living threads, by id
 * @param totalNanos the totals, with ended threads and children
 */
record CpuTime(Map<String, ThreadTime> threads, long totalNanos) {
  // The kernel's USER_HZ is 100 everywhere.
  private static final long TICK_NANOS = 10_000_000;
  // User and system time are each rounded down.
  private static final long ROUNDING_NANOS = 2 * TICK_NANOS;
  // utime, stime, cutime and cstime, counted from the field after the process's name.
  private static final int FIRST_TIME_FIELD = 11;
  private static final int TIME_FIELDS = 4;

  record ThreadTime(String name, long nanos) {
    boolean isJitCompiler() {
      return name.contains(" CompilerThre");
    }
  }

  static CpuTime of(List<ProcessHandle> processes) {
    var threads = new HashMap<String, ThreadTime>();
    long ticks = 0;
    for (ProcessHandle process : processes) {
      Path folder = Path.of("/proc", Long.toString(process.pid()));
      ticks += read(folder.resolve("stat")).map(CpuTime::ticks).orElse(0L);
      for (String id : requireNonNullElse(folder.resolve("task").toFile().list(), new String[0])) {
        Path task = folder.resolve("task").resolve(id);
        String name = read(task.resolve("comm")).orElse("");
        read(task.resolve("schedstat"))
            .map(line -> Long.parseLong(line.substring(0, line.indexOf(' '))))
            .ifPresent(nanos -> threads.put(id, new ThreadTime(name, nanos)));
      }
    }
    return new CpuTime(threads, ticks * TICK_NANOS);
  }

  long nanosSince(CpuTime earlier) {
    long living = threadNanosSince(earlier, thread -> true);
    long total = totalNanos - earlier.totalNanos;
    return total > living + ROUNDING_NANOS ? total : living;
  }

  long compilerNanosSince(CpuTime earlier) {
    return threadNanosSince(earlier, ThreadTime::isJitCompiler);
  }

  private long threadNanosSince(CpuTime earlier, Predicate<ThreadTime> counted) {
    long nanos = 0;
    for (Map.Entry<String, ThreadTime> thread : threads.entrySet()) {
      if (counted.test(thread.getValue())) {
        ThreadTime before = earlier.threads.get(thread.getKey());
        nanos += thread.getValue().nanos - (before == null ? 0 : before.nanos);
      }
    }
    return nanos;
  }

  private static long ticks(String stat) {
    String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
    return Arrays.stream(fields, FIRST_TIME_FIELD, FIRST_TIME_FIELD + TIME_FIELDS)
        .mapToLong(Long::parseLong)
        .sum();
  }

  /** A thread can end at any moment, and its files go with it. */
  private static Optional<String> read(Path file) {
    try {
      return Optional.of(Files.readString(file, ISO_8859_1)).filter(text -> !text.isEmpty());
    } catch (IOException ended) {
      return Optional.empty();
    }
  }
}
