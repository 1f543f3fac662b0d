package io.roostkv.server.type.set;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.rdb.PackedCollections;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.members.MembersType;
import io.roostkv.server.type.packed.Element;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;

/** Sets: members without values. */
public final class SetType extends MembersType {
  private static final int MAX_LISTPACK_ENTRIES = 128;
  private static final int MAX_LISTPACK_VALUE_BYTES = 64;
  public static final SetType SET = new SetType();

  /** The most members that Redis keeps in an intset, which is a sorted array of integers. */
  public static final int MAX_IN_INTSET = Members.MAX_SMALL_INTEGERS;

  private SetType() {
    super("set", /* hasValues= */ false, Rdb.SET, Rdb.SET_INTSET, Rdb.SET_LISTPACK);
  }

  /** The members in rising order, if Redis would keep them as an intset. */
  public static Optional<long[]> asIntset(Members set) {
    if (set.size() > MAX_IN_INTSET) {
      return Optional.empty();
    }
    LongStream.Builder numbers = LongStream.builder();
    boolean areIntegers =
        set.allMatch(
            member -> {
              Element element = Element.of(member);
              if (element.isInteger()) {
                numbers.add(element.integer());
              }
              return element.isInteger();
            });
    return areIntegers ? Optional.of(numbers.build().sorted().toArray()) : Optional.empty();
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    Members.forEach(value, this, (member, none, deadline) -> out.item("SADD", member.toArray()));
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    Members set = Members.of(keyspace, entry, this);
    if (asIntset(set).isPresent()) {
      return "intset";
    }
    return set.roughSize() <= MAX_LISTPACK_ENTRIES
            && set.allMatch(member -> member.length <= MAX_LISTPACK_VALUE_BYTES)
        ? "listpack"
        : "hashtable";
  }

  @Override
  protected List<byte[]> unpack(int rdbType, PackedCollections packed) throws IOException {
    return rdbType == Rdb.SET_INTSET ? packed.intset() : packed.listpack();
  }
}
