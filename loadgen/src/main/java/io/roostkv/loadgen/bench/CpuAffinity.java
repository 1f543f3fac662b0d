package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.server.tools.Toolkit;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Which cores the servers and the generator run on, as taskset lists them.
 *
 * @param servers one core, so that servers compete on equal terms
 */
public record CpuAffinity(String servers, String generator) {
  private static final String ALLOWED = "Cpus_allowed_list:";

  /** No pinning: the servers and the generator may use every core. */
  public static CpuAffinity shared() {
    return new CpuAffinity(allowed(), allowed());
  }

  /** Gives the servers the first core, and moves this process to the others. */
  public static CpuAffinity pinned() {
    List<String> cores = expand(allowed());
    if (cores.size() < 2) {
      throw new RunFailure("pinning needs two cores, and there is one: give --unpinned");
    }
    var pinned = new CpuAffinity(cores.get(0), String.join(",", cores.subList(1, cores.size())));
    try {
      Process taskset =
          new ProcessBuilder(
                  "taskset", "-a", "-p", "-c", pinned.generator, "" + ProcessHandle.current().pid())
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start();
      if (taskset.onExit().join().exitValue() != 0) {
        throw new RunFailure("taskset could not pin the generator: give --unpinned");
      }
    } catch (IOException e) {
      throw new RunFailure("pinning needs taskset: install util-linux, or give --unpinned");
    }
    return pinned;
  }

  /** The taskset prefix that pins a server's command, or nothing if cores are shared. */
  List<String> commandPrefix() {
    return servers.equals(generator) ? List.of() : List.of("taskset", "-c", servers);
  }

  /** Expands a CPU list such as 0-2,5. */
  static List<String> expand(String list) {
    return Stream.of(list.split(",", -1))
        .map(range -> range.split("-", -1))
        .flatMapToInt(
            ends ->
                IntStream.rangeClosed(
                    Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1])))
        .mapToObj(Integer::toString)
        .toList();
  }

  private static String allowed() {
    return Toolkit.processStatus(ProcessHandle.current(), ALLOWED)
        .orElseThrow(
            () -> new RunFailure("bench needs Linux, to pin processes and read their memory"));
  }
}
