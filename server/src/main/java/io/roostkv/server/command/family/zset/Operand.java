package io.roostkv.server.command.family.zset;

import static io.roostkv.server.value.zset.SortedSetType.ZSET;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.value.members.Members;
import io.roostkv.server.value.set.SetType;
import io.roostkv.server.value.zset.SortedSetValue;
import java.util.function.ObjDoubleConsumer;

/**
 * A sorted set, or a set whose members all have the score 1, as an input of a union, intersection
 * or difference.
 */
interface Operand {
  long size();

  /** A member's score, or NaN. */
  double score(byte[] member);

  void forEach(ObjDoubleConsumer<byte[]> visitor);

  static Operand of(Call call, int key) {
    Entry entry = call.read(key);
    if (!entry.exists() || entry.typeCode() == ZSET.code()) {
      return new OfSortedSet(new SortedSetValue(call.keyspace(), entry));
    } else if (entry.typeCode() == SetType.SET.code()) {
      return new OfSet(Members.of(call.keyspace(), entry, SetType.SET));
    }
    throw CommandException.wrongType();
  }

  record OfSortedSet(SortedSetValue set) implements Operand {
    @Override
    public long size() {
      return set.size();
    }

    @Override
    public double score(byte[] member) {
      return set.score(member);
    }

    @Override
    public void forEach(ObjDoubleConsumer<byte[]> visitor) {
      set.forEach(
          0,
          size(),
          false,
          element ->
              visitor.accept(SortedSetValue.memberOf(element), SortedSetValue.scoreOf(element)));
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
    public void forEach(ObjDoubleConsumer<byte[]> visitor) {
      set.forEach((member, none) -> visitor.accept(member, 1));
    }
  }
}
