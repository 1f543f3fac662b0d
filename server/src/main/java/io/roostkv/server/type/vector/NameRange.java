package io.roostkv.server.type.vector;

import static io.roostkv.server.command.CommandException.refuseIf;

import java.util.Arrays;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;

/** The range of VRANGE. An end is {@code [name}, {@code (name}, {@code -} or {@code +}. */
final class NameRange {
  private final byte[] start;
  private final byte[] end;

  private NameRange(byte[] start, byte[] end) {
    this.start = start;
    this.end = end;
  }

  static NameRange parse(byte[] start, byte[] end) {
    refuseIf(!isValid(start), "invalid start range format");
    refuseIf(!isValid(end), "invalid end range format");
    refuseIf(
        start[0] == '+' || end[0] == '-',
        "'-' can only be used as first argument, '+' only as second");
    return new NameRange(start, end);
  }

  /** Visits the first {@code limit} nodes in the range, and returns how many there were. */
  long forEach(VectorSet set, long limit, IntConsumer visitor) {
    IntPredicate hasNotEnded = admitting(end, 1, set.nodes());
    long[] visited = {0};
    IntPredicate visit =
        node -> {
          boolean isWanted = visited[0] < limit && hasNotEnded.test(node);
          if (isWanted) {
            visited[0]++;
            visitor.accept(node);
          }
          return isWanted;
        };
    set.names().walk(admitting(start, -1, set.nodes()), visit);
    return visited[0];
  }

  private static boolean isValid(byte[] bound) {
    return bound.length == 1
        ? bound[0] == '-' || bound[0] == '+'
        : bound.length > 1 && (bound[0] == '[' || bound[0] == '(');
  }

  /** {@code outward} is the sign that the bound has when compared with a name in the range. */
  private static IntPredicate admitting(byte[] bound, int outward, Nodes nodes) {
    if (bound.length == 1) {
      return any -> true;
    }
    byte[] name = Arrays.copyOfRange(bound, 1, bound.length);
    return node -> {
      int order = nodes.compareName(name, node);
      return order == 0 ? bound[0] == '[' : Integer.signum(order) == outward;
    };
  }
}
