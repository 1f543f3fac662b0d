package io.roostkv.server.compat;

import io.roostkv.testing.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/** Judges whether the replies to a sequence are equal, apart from what Redis leaves open. */
final class Agreement {
  private static final Set<String> UNORDERED =
      Set.of("KEYS", "HKEYS", "HVALS", "SMEMBERS", "SINTER", "SUNION", "SDIFF", "SPOP");
  private static final Set<String> RANDOM =
      Set.of("SRANDMEMBER", "HRANDFIELD", "ZRANDMEMBER", "RANDOMKEY");
  private static final Map<String, Integer> CLOCK_SLACK =
      Map.of("TTL", 60, "EXPIRETIME", 60, "PTTL", 60_000, "PEXPIRETIME", 60_000);

  private final List<List<String>> queued = new ArrayList<>();

  /** Must be called for each command in turn, as it follows transactions. */
  boolean holds(List<String> command, Reply ours, Reply theirs) {
    String name = command.get(0).toUpperCase(Locale.ROOT);
    if (theirs.toString().equals("+QUEUED")) {
      queued.add(command);
    } else if (name.equals("MULTI") && theirs.type() == '+') {
      queued.clear();
    }
    if (ours.equals(theirs)
        || (name.startsWith("Z") && ours.wire().equals(unsignedZeros(theirs)))) {
      return true;
    } else if (ours.type() != theirs.type()
        || ours.type() == '-'
        || ours.text() == null
        || theirs.text() == null
        || ours.elements().size() != theirs.elements().size()) {
      return false;
    } else if (CLOCK_SLACK.containsKey(name)) {
      return Math.min(ours.number(), theirs.number()) > 0
          && Math.abs(ours.number() - theirs.number()) < CLOCK_SLACK.get(name);
    } else if (name.equals("EXEC")) {
      return IntStream.range(0, queued.size())
          .allMatch(i -> holds(queued.get(i), ours.get(i), theirs.get(i)));
    } else if (name.equals("XINFO") || (name.equals("XPENDING") && command.size() > 3)) {
      return masked(ours).equals(masked(theirs));
    } else if (RANDOM.contains(name)) {
      return IntStream.range(0, ours.elements().size())
          .allMatch(i -> ours.get(i).type() == theirs.get(i).type());
    } else if (name.endsWith("SCAN")) {
      int width = name.matches("[HZ]SCAN") ? 2 : 1;
      return ours.get(0).equals(theirs.get(0))
          && sorted(ours.get(1), width).equals(sorted(theirs.get(1), width));
    }
    int width = name.equals("HGETALL") ? 2 : 1;
    return (width == 2 || UNORDERED.contains(name))
        && !ours.elements().isEmpty()
        && sorted(ours, width).equals(sorted(theirs, width));
  }

  /** Redis keeps a score of -0 in large sets only, and Roost in none. */
  private static String unsignedZeros(Reply reply) {
    return reply.wire().replace(",-0\r\n", ",0\r\n").replace("$2\r\n-0\r\n", "$1\r\n0\r\n");
  }

  private static List<String> sorted(Reply reply, int width) {
    return IntStream.range(0, reply.elements().size() / width)
        .mapToObj(i -> reply.get(width * i).wire() + reply.get(width * i + width - 1).wire())
        .sorted()
        .toList();
  }

  /**
   * A reply about a stream, without its times and the shape of its tree. An idle time is the third
   * of the four parts of a pending entry.
   */
  private static String masked(Reply reply) {
    return reply
        .wire()
        .replaceAll("(radix-tree-\\w+|idle)\r\n:\\d+", "$1")
        .replaceAll(":1\\d{12}\r\n", "time")
        .replaceAll("(\\*4\r\n(?:\\$\\d+\r\n.*\r\n){2}):\\d+", "$1");
  }
}
