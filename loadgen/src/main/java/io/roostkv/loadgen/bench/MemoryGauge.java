package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.loadgen.drive.RunFailure;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads the bytes that a server's data takes. For a peer that is {@code used_memory}, which counts
 * all that it has allocated. Roost's {@code used_memory} has only an estimate of the objects on the
 * Java heap, so that share is replaced by the live heap as the JVM itself counts it.
 */
final class MemoryGauge {
  /**
   * Makes a JVM answer SIGQUIT by collecting its garbage and printing what is left. Otherwise the
   * collector may leave some dead objects in place, and they would be counted.
   */
  static final String JAVA_OPTIONS = "-XX:+PrintClassHistogram -XX:MarkSweepDeadRatio=0";

  private static final Pattern HISTOGRAM_TOTAL = Pattern.compile("\nTotal +\\d+ +(\\d+)\n");

  private MemoryGauge() {}

  /** The server must have been started with {@link #JAVA_OPTIONS}. */
  static long usedBytes(ServerProcess server) {
    Info memory = server.info("memory");
    long used = memory.number("used_memory");
    return server.spec().isRoost()
        ? used
            - memory.number("used_memory_heap")
            + memory.number("allocator_frag_bytes")
            + liveHeapBytes(server)
        : used;
  }

  private static long liveHeapBytes(ServerProcess server) {
    try {
      long printed = Files.size(server.outputFile());
      new ProcessBuilder("sh", "-c", "kill -QUIT " + server.pid()).start().onExit().join();
      server.await("print its heap", () -> totalAfter(printed, server.outputFile()).isPresent());
      return totalAfter(printed, server.outputFile()).orElseThrow();
    } catch (IOException e) {
      throw new RunFailure("cannot ask for the heap's size: " + e.getMessage());
    }
  }

  private static OptionalLong totalAfter(long offset, Path output) {
    try (InputStream in = Files.newInputStream(output)) {
      in.skipNBytes(offset);
      Matcher total = HISTOGRAM_TOTAL.matcher(new String(in.readAllBytes(), ISO_8859_1));
      return total.find() ? OptionalLong.of(Long.parseLong(total.group(1))) : OptionalLong.empty();
    } catch (IOException e) {
      throw new RunFailure("cannot read the heap's size: " + e.getMessage());
    }
  }
}
