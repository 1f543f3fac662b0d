package io.roostkv.server.compat;

import io.roostkv.testing.Reply;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** Whether two replies to a command are equal, apart from what Redis leaves open. */
final class Agreement {
  private static final Set<String> UNORDERED = Set.of("KEYS");
  private static final Map<String, Integer> CLOCK_SLACK =
      Map.of("TTL", 60, "EXPIRETIME", 60, "PTTL", 60_000, "PEXPIRETIME", 60_000);

  private Agreement() {}

  static boolean holds(List<String> command, Reply ours, Reply theirs) {
    String name = command.get(0).toUpperCase(Locale.ROOT);
    if (ours.equals(theirs)) {
      return true;
    } else if (ours.type() != theirs.type() || ours.type() == '-') {
      return false;
    } else if (CLOCK_SLACK.containsKey(name)) {
      return Math.min(ours.number(), theirs.number()) > 0
          && Math.abs(ours.number() - theirs.number()) < CLOCK_SLACK.get(name);
    }
    return UNORDERED.contains(name) && sorted(ours).equals(sorted(theirs));
  }

  private static List<String> sorted(Reply reply) {
    return reply.elements().stream().map(Reply::wire).sorted().toList();
  }
}
