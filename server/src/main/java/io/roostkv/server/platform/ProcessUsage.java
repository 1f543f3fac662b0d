package io.roostkv.server.platform;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;

/** What a process takes of the machine. It is known only on Linux. */
public final class ProcessUsage {
  // The kernel's USER_HZ, which is the same everywhere.
  private static final double TICKS_PER_SECOND = 100;
  // Counted from the field after the process's name, which may hold spaces.
  private static final int USER_TIME_FIELD = 11;

  /** The processor time of all threads. */
  public record CpuTime(double userSeconds, double systemSeconds) {}

  private ProcessUsage() {}

  public static Optional<CpuTime> cpuTime() {
    try {
      String line = Files.readString(Path.of("/proc/self/stat"), ISO_8859_1);
      String[] fields = line.substring(line.lastIndexOf(')') + 2).split(" ", -1);
      return Optional.of(
          new CpuTime(
              Double.parseDouble(fields[USER_TIME_FIELD]) / TICKS_PER_SECOND,
              Double.parseDouble(fields[USER_TIME_FIELD + 1]) / TICKS_PER_SECOND));
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  public static OptionalLong residentBytes() {
    return residentBytes(ProcessHandle.current());
  }

  public static OptionalLong residentBytes(ProcessHandle process) {
    return status(process, "VmRSS:").stream()
        .mapToLong(kibibytes -> 1024 * Long.parseLong(kibibytes.replaceAll("\\D", "")))
        .findFirst();
  }

  /** What follows {@code label} in the kernel's account of a process. */
  public static Optional<String> status(ProcessHandle process, String label) {
    try (Stream<String> lines =
        Files.lines(Path.of("/proc/" + process.pid() + "/status"), ISO_8859_1)) {
      return lines
          .filter(line -> line.startsWith(label))
          .map(line -> line.substring(label.length()).strip())
          .findFirst();
    } catch (IOException | UncheckedIOException e) {
      return Optional.empty();
    }
  }
}
