package io.roostkv.server.type.set;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.members.Members;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ObjDoubleConsumer;

/**
 * A sorted set, or a set whose members all have the score 1, as an input of a union, intersection
 * or difference.
 */
public interface Operand {
  long size();

  /** A member's score, or NaN if the member is absent. */
  double score(byte[] member);

  /** Shows {@code test} each member and its score, until it rejects one. */
  boolean allMatch(Test test);

  /** A condition on a member and its score. */
  interface Test {
    boolean test(byte[] member, double score);
  }

  default boolean contains(byte[] member) {
    return !Double.isNaN(score(member));
  }

  default void forEach(ObjDoubleConsumer<byte[]> visitor) {
    allMatch(
        (member, score) -> {
          visitor.accept(member, score);
          return true;
        });
  }

  /** Opens the value of a key as an operand, or throws WRONGTYPE. */
  interface Opener {
    Operand open(Call call, Entry entry);
  }

  /** The operands that {@code count} keys hold, from the key numbered {@code first} on. */
  static List<Operand> ofKeys(Call call, int first, int count, Opener opener) {
    var operands = new ArrayList<Operand>();
    long copiedBytes = 0;
    for (int key = first; key < first + count; key++) {
      Entry entry = call.read(key);
      copiedBytes += entry.inlineLength();
      Operand operand = opener.open(call, entry);
      operands.add(
          copiedBytes > Unopened.MAX_OPEN_BYTES
              ? new Unopened(call, key, operand.size(), opener)
              : operand);
    }
    return operands;
  }

  /** The {@link Opener} for sets. A key that does not exist is an empty set. */
  static Operand ofSet(Call call, Entry entry) {
    if (entry.exists() && entry.typeCode() != SetType.SET.code()) {
      throw CommandException.wrongType();
    }
    return new OfSet(Members.of(call.keyspace(), entry, SetType.SET));
  }

  /**
   * An input that is opened again for each use. Opening a packed value copies it to the heap, and a
   * command may name any number of keys, so only the first MiB of them stay open.
   */
  record Unopened(Call call, int key, long size, Opener opener) implements Operand {
    private static final int MAX_OPEN_BYTES = 1 << 20;

    @Override
    public double score(byte[] member) {
      return opener.open(call, call.entry(key)).score(member);
    }

    @Override
    public boolean allMatch(Test test) {
      return opener.open(call, call.entry(key)).allMatch(test);
    }
  }

  record OfSet(Members set) implements Operand {
    @Override
    public long size() {
      return set.size();
    }

    @Override
    public double score(byte[] member) {
      return set.contains(member) ? 1 : Double.NaN;
    }

    @Override
    public boolean allMatch(Test test) {
      return set.allMatch(member -> test.test(member, 1));
    }
  }
}
