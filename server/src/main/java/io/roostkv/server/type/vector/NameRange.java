package io.roostkv.server.type.vector;

import static io.roostkv.server.command.CommandException.refuseIf;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** The range of VRANGE. An end is {@code [name}, {@code (name}, {@code -} or {@code +}. */
record NameRange(Predicate<byte[]> hasStarted, Predicate<byte[]> hasNotEnded) {
  static NameRange parse(byte[] start, byte[] end) {
    refuseIf(!isValid(start), "invalid start range format");
    refuseIf(!isValid(end), "invalid end range format");
    refuseIf(
        start[0] == '+' || end[0] == '-',
        "'-' can only be used as first argument, '+' only as second");
    return new NameRange(name -> admits(start, 1, name), name -> admits(end, -1, name));
  }

  /** Visits the first {@code limit} names in the range, and returns how many there were. */
  long forEach(NameIndex names, long limit, Consumer<byte[]> visitor) {
    long[] visited = {0};
    names.walk(
        hasStarted,
        name -> {
          boolean isWanted = visited[0] < limit && hasNotEnded.test(name);
          if (isWanted) {
            visited[0]++;
            visitor.accept(name);
          }
          return isWanted;
        });
    return visited[0];
  }

  private static boolean isValid(byte[] bound) {
    return bound.length == 1
        ? bound[0] == '-' || bound[0] == '+'
        : bound.length > 1 && (bound[0] == '[' || bound[0] == '(');
  }

  /** {@code inward} is the sign of a comparison that puts a name on the inner side of the bound. */
  private static boolean admits(byte[] bound, int inward, byte[] name) {
    if (bound.length == 1) {
      return true;
    }
    int order = Arrays.compareUnsigned(name, 0, name.length, bound, 1, bound.length);
    return order == 0 ? bound[0] == '[' : Integer.signum(order) == inward;
  }
}
