package io.roostkv.server.type.zset;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.type.members.Population;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.ElementTree;
import io.roostkv.server.type.sequence.IndexedTree;
import io.roostkv.server.type.sequence.Sequence;
import io.roostkv.server.type.sequence.SequenceFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A sorted set. Each element is a member with its score as the sort key, and they are in order of
 * score and then of member.
 */
public final class SortedSetValue extends Sequence implements Population {
  /** The most members that Redis keeps in a listpack, and the longest. */
  static final int MAX_IN_LISTPACK = 128;

  static final int MAX_LISTPACK_MEMBER_BYTES = 64;

  // Whatever Redis packs is packed here too: each member, its score and their two tags.
  static final SequenceFormat FORMAT =
      new SequenceFormat(
          SortedSetType.ZSET.code(),
          /* hasSortKeys= */ true,
          MAX_IN_LISTPACK,
          (MAX_IN_LISTPACK + 1) * (MAX_LISTPACK_MEMBER_BYTES + Double.BYTES + 2));

  private final KeyspaceSession keyspace;

  /** An entry's sorted set, or an empty one if the entry is null or does not exist. */
  public SortedSetValue(KeyspaceSession keyspace, @Nullable Entry entry) {
    super(FORMAT, entry);
    this.keyspace = keyspace;
  }

  public static double scoreOf(Cursor element) {
    return Double.longBitsToDouble(element.sortKey());
  }

  public static byte[] memberOf(Cursor element) {
    return element.bytes();
  }

  /** A member's element, or null. */
  public @Nullable Cursor find(byte[] member) {
    return elements() instanceof IndexedTree tree
        ? tree.find(member, keyspace.dictionaries())
        : findPacked(Element.of(member));
  }

  /** A member's score, or NaN if the member is absent. */
  public double score(byte[] member) {
    Cursor element = find(member);
    return element == null ? Double.NaN : scoreOf(element);
  }

  /** Gives a member a score. {@code old} is what {@link #find} has just given for it. */
  public void put(byte[] member, double score, @Nullable Cursor old) {
    long key = Double.doubleToRawLongBits(score);
    long rank =
        elements()
            .search(
                bits -> compare(bits, score),
                other -> {
                  double its = scoreOf(other);
                  return its < score || (its == score && other.compareTo(member) < 0);
                });
    if (old == null) {
      insertElement(rank, key, Element.of(member));
    } else {
      replaceElement(old.index(), rank, key, Element.of(member));
    }
  }

  /** Removes a member, and tells whether it was there. */
  public boolean remove(byte[] member) {
    Cursor element = find(member);
    if (element != null) {
      remove(element.index(), 1);
    }
    return element != null;
  }

  /** How many members have a lower score, or with {@code orEqual} no higher one. */
  public long countBelow(double score, boolean orEqual) {
    return elements()
        .search(
            bits -> compare(bits, score),
            element -> orEqual ? scoreOf(element) <= score : scoreOf(element) < score);
  }

  /**
   * Like {@link #countBelow(double, boolean)}, by name. That makes sense only if all scores are
   * equal.
   */
  public long countBelow(byte[] member, boolean orEqual) {
    return elements().search(element -> element.compareTo(member) < (orEqual ? 1 : 0));
  }

  /** Visits about {@code count} members, and returns the next cursor, which is 0 at the end. */
  public long scan(long cursor, long count, Consumer<Cursor> visitor) {
    if (elements() instanceof IndexedTree tree) {
      return tree.scan(cursor, count, visitor);
    }
    forEach(0, size(), false, visitor);
    return 0;
  }

  @Override
  public long roughSize() {
    return size();
  }

  @Override
  public byte[] draw() {
    return memberOf(at(ThreadLocalRandom.current().nextLong(size())));
  }

  @Override
  public void forEachMember(Consumer<byte[]> visitor) {
    forEach(0, size(), false, element -> visitor.accept(memberOf(element)));
  }

  @Override
  protected ElementTree newTree() {
    return new IndexedTree(keyspace.pool(), keyspace.dictionaries()::createIndex);
  }

  /** Unlike Double.compare, it takes -0 and 0 as equal. */
  private static int compare(long scoreBits, double other) {
    double score = Double.longBitsToDouble(scoreBits);
    return score < other ? -1 : score > other ? 1 : 0;
  }
}
