package io.roostkv.server.compat;

import io.roostkv.testing.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** Judges whether the replies to a sequence are equal, apart from what Redis leaves open. */
final class Agreement {
  private static final Set<String> UNORDERED =
      Set.of("KEYS", "HKEYS", "HVALS", "SMEMBERS", "SINTER", "SUNION", "SDIFF", "SPOP");
  private static final Set<String> RANDOM =
      Set.of("SRANDMEMBER", "HRANDFIELD", "ZRANDMEMBER", "RANDOMKEY");
  private static final Map<String, Integer> CLOCK_SLACK =
      Map.of("TTL", 60, "EXPIRETIME", 60, "PTTL", 60_000, "PEXPIRETIME", 60_000);

  // StreamLagTest checks the first two, for which Redis gives up or errs where Roost counts.
  private static final Set<String> OPEN_FIELDS =
      Set.of("lag", "entries-read", "idle", "radix-tree-keys", "radix-tree-nodes");

  private final List<List<String>> queued = new ArrayList<>();

  /** Must be called for each command in turn, as it follows transactions. */
  boolean holds(List<String> command, Reply ours, Reply theirs) {
    String name = command.get(0).toUpperCase(Locale.ROOT);
    if (theirs.toString().equals("+QUEUED")) {
      queued.add(command);
    } else if (name.equals("MULTI") && theirs.type() == '+') {
      queued.clear();
    }
    if (ours.equals(theirs)) {
      return true;
    } else if (name.equals("XINFO")) {
      return withoutOpenFields(ours).equals(withoutOpenFields(theirs));
    } else if (name.matches("B?Z.*|GEO.*") && sameButForSpelling(ours, theirs)) {
      return true;
    } else if (ours.type() != theirs.type()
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
    } else if (name.equals("XPENDING") && command.size() > 3) {
      return withoutIdleTimes(ours).equals(withoutIdleTimes(theirs));
    } else if (name.equals("XREADGROUP") && command.contains("CLAIM")) {
      return withoutClaimedIdleTimes(ours).equals(withoutClaimedIdleTimes(theirs));
    } else if (RANDOM.contains(name)) {
      return IntStream.range(0, ours.elements().size())
          .allMatch(i -> ours.get(i).type() == theirs.get(i).type());
    } else if (name.endsWith("SCAN")) {
      int width = name.matches("[HZ]SCAN") && !command.contains("NOVALUES") ? 2 : 1;
      UnaryOperator<Reply> spelling = name.equals("ZSCAN") ? Agreement::respelled : reply -> reply;
      return ours.get(0).equals(theirs.get(0))
          && sorted(spelling.apply(ours.get(1)), width)
              .equals(sorted(spelling.apply(theirs.get(1)), width));
    }
    int width = name.equals("HGETALL") ? 2 : 1;
    return (width == 2 || UNORDERED.contains(name))
        && !ours.elements().isEmpty()
        && sorted(ours, width).equals(sorted(theirs, width));
  }

  private static boolean sameButForSpelling(Reply ours, Reply theirs) {
    return respelled(ours).equals(respelled(theirs));
  }

  /**
   * Redis keeps a score of -0 in large sets only, and Roost in none. And Redis does not always find
   * the shortest spelling of a double. DoublesTest compares the spellings.
   */
  private static Reply respelled(Reply reply) {
    String text = reply.text();
    if (text == null || !reply.elements().isEmpty()) {
      return new Reply(
          reply.type(), text, reply.elements().stream().map(Agreement::respelled).toList());
    } else if (reply.type() == ':' || !text.matches("-?\\d[\\d.]*(e[+-]\\d+)?")) {
      return reply;
    }
    return new Reply(reply.type(), Double.toString(Double.parseDouble(text) + 0.0), List.of());
  }

  private static List<String> sorted(Reply reply, int width) {
    return IntStream.range(0, reply.elements().size() / width)
        .mapToObj(i -> reply.get(width * i).wire() + reply.get(width * i + width - 1).wire())
        .sorted()
        .toList();
  }

  /** An idle time is the third of the four parts of a pending entry. */
  private static List<String> withoutIdleTimes(Reply pending) {
    return pending.elements().stream()
        .map(entry -> entry.get(0).wire() + entry.get(1).wire() + entry.get(3).wire())
        .toList();
  }

  /** A claimed entry ends in its idle time and its count of deliveries. */
  private static String withoutClaimedIdleTimes(Reply reply) {
    return reply.wire().replaceAll(":\\d+\r\n(:\\d+\r\n)", "$1");
  }

  /** A description of a stream, without its times and the fields that are not compared. */
  private static String withoutOpenFields(Reply reply) {
    if (reply.elements().isEmpty()) {
      return reply.wire().replaceAll("^:1\\d{12}\r\n", "time");
    }
    var kept = new StringJoiner(",", reply.type() + "[", "]");
    for (int i = 0; i < reply.elements().size(); i++) {
      String text = String.valueOf(reply.get(i).text());
      if (OPEN_FIELDS.contains(text)) {
        kept.add(text);
        i++;
      } else if (text.equals("inactive")) {
        kept.add(text + (reply.get(i + 1).number() < 0 ? " never" : ""));
        i++;
      } else {
        kept.add(withoutOpenFields(reply.get(i)));
      }
    }
    return kept.toString();
  }
}
