package io.roostkv.server.type.zset;

import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.set.Operand;

/** A sorted set as an input of a union, intersection or difference. */
record SortedSetOperand(SortedSetValue set) implements Operand {
  static Operand ofSetOrSortedSet(Call call, Entry entry) {
    return entry.exists() && entry.typeCode() == SortedSetType.ZSET.code()
        ? new SortedSetOperand(new SortedSetValue(call.keyspace(), entry))
        : Operand.ofSet(call, entry);
  }

  @Override
  public long size() {
    return set.size();
  }

  @Override
  public double score(byte[] member) {
    return set.score(member);
  }

  @Override
  public boolean allMatch(Test test) {
    return set.allMatch(
        element -> test.test(SortedSetValue.memberOf(element), SortedSetValue.scoreOf(element)));
  }
}
