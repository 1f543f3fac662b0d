package io.roostkv.server.type.set;

import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.type.members.Members;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.ObjDoubleConsumer;
import java.util.function.Predicate;

/** The operations that are the same for sets and sorted sets. */
public final class SetAlgebra {
  private static final int SMALL_IS_ONE_IN = 2;

  private SetAlgebra() {}

  /** Shows {@code test} each member of an intersection, until it rejects one. */
  static void intersect(List<Operand> inputs, Predicate<byte[]> test) {
    List<Operand> bySize = inputs.stream().sorted(Comparator.comparingLong(Operand::size)).toList();
    List<Operand> others = bySize.subList(1, bySize.size());
    bySize
        .get(0)
        .allMatch(
            (member, score) ->
                !others.stream().allMatch(other -> other.contains(member)) || test.test(member));
  }

  /** The size of an intersection. It stops at {@code limit}, unless that is 0. */
  public static long countCommon(List<Operand> inputs, long limit) {
    long[] count = {0};
    intersect(inputs, member -> ++count[0] != limit);
    return count[0];
  }

  /**
   * Gives {@code out} the members of the first input that no other has, with their scores.
   *
   * <p>Looking up every member of the first input in each of many small inputs would take quadratic
   * time. So the small inputs are first merged into one set, which keeps the time proportional to
   * the total number of members.
   */
  public static void subtract(
      KeyspaceSession keyspace, List<Operand> inputs, ObjDoubleConsumer<byte[]> out) {
    Operand first = inputs.get(0);
    long leastLarge = first.size() / SMALL_IS_ONE_IN;
    var others = new ArrayList<>(inputs.subList(1, inputs.size()));
    Predicate<Operand> isSmall = other -> other.size() < leastLarge;
    try (Members united = Members.temporarySet(keyspace)) {
      if (others.stream().filter(isSmall).count() > 1) {
        others.stream()
            .filter(isSmall)
            .forEach(other -> other.forEach((member, score) -> united.add(member)));
        others.removeIf(isSmall);
        others.add(new Operand.OfSet(united));
      }
      first.forEach(
          (member, score) -> {
            if (others.stream().noneMatch(other -> other.contains(member))) {
              out.accept(member, score);
            }
          });
    }
  }
}
