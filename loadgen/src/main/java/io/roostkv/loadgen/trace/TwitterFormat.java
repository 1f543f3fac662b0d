package io.roostkv.loadgen.trace;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Twitter's cache traces (github.com/twitter/cache-trace), which have no header:
 *
 * <pre>timestamp,key,key size,value size,client id,operation,TTL</pre>
 *
 * <p>Times are in seconds. Keys are not quoted and may hold commas, so cells are counted from both
 * ends.
 */
record TwitterFormat(LineReader lines, Skipped skipped) implements LineFormat {
  private static final int CELLS = 7;

  static boolean recognises(LineReader lines) throws IOException {
    var format = new TwitterFormat(lines, new Skipped());
    return lines.vote(line -> format.parse(line) != null).isMajority();
  }

  @Override
  public List<KeyAccess> read(LineReader.Line line) {
    KeyAccess access = parse(line.text());
    if (access == null) {
      skipped.badLine(line);
      return List.of();
    }
    return List.of(access);
  }

  private @Nullable KeyAccess parse(String row) {
    List<String> cells = Arrays.asList(row.split(",", -1));
    int end = cells.size();
    Op op = end < CELLS ? null : opOf(cells.get(end - 2).strip());
    try {
      return op == null
          ? null
          : new KeyAccess(
              op,
              CacheTraceRow.padded(
                  lines.bytesOf(String.join(",", cells.subList(1, end - 5)).strip()),
                  CacheTraceRow.number(cells.get(end - 5))),
              Request.UNSPECIFIED,
              CacheTraceRow.number(cells.get(0)) * CacheTraceRow.MICROS_PER_SECOND,
              CacheTraceRow.number(cells.get(end - 4)),
              CacheTraceRow.ttlOf(op, CacheTraceRow.number(cells.get(end - 1))));
    } catch (NumberFormatException e) {
      return null;
    }
  }

  /** Memcached's commands that change a value all fail on a key that is absent. */
  private static @Nullable Op opOf(String operation) {
    return switch (operation) {
      case "get", "gets" -> Op.GET_FOREIGN;
      case "set" -> Op.SET;
      case "add" -> Op.SET_IF_ABSENT;
      case "replace", "cas", "append", "prepend", "incr", "decr" -> Op.SET_IF_PRESENT;
      case "delete" -> Op.DEL;
      default -> null;
    };
  }
}
