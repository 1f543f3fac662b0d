package io.roostkv.server.type.members;

import io.roostkv.server.keyspace.Dictionary;
import io.roostkv.server.keyspace.DictionaryAccess;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.DeadlineStats;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.string.StringValue;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Members in a {@link Dictionary}, where each value is a string. Changes take effect at once. */
record LargeMembers(DictionaryAccess dictionaries, Dictionary dictionary) implements MemberStore {
  @Override
  public long size() {
    return dictionary.size();
  }

  @Override
  public @Nullable Element get(Element member) {
    Entry entry = entryOf(member, false);
    return entry.exists() ? Element.of(StringValue.toArray(entry)) : null;
  }

  @Override
  public int lengthOf(Element member) {
    return StringValue.length(entryOf(member, false));
  }

  @Override
  public long deadlineOf(Element member) {
    Entry entry = entryOf(member, false);
    return entry.exists() ? entry.deadlineMillis() : Members.ABSENT;
  }

  @Override
  public void setDeadline(Element member, long deadlineMillis) {
    Entry entry = entryOf(member, true);
    long before = entry.deadlineMillis();
    entry.setDeadline(deadlineMillis);
    deadlineChanged(before, deadlineMillis);
  }

  @Override
  public void removeExpired(long nowMillis, Consumer<byte[]> removed) {
    dictionary.removeExpired(nowMillis, removed);
  }

  @Override
  public boolean hasDeadlines() {
    return dictionary.hasDeadlines();
  }

  @Override
  public long earliestDeadline() {
    return dictionary.deadlines().mapToLong(DeadlineStats::earliestMillis).min().orElseThrow();
  }

  @Override
  public boolean put(Element member, Element value, long deadlineMillis) {
    Entry entry = entryOf(member, true);
    boolean added = !entry.exists();
    long before = entry.deadlineMillis();
    StringValue.set(entry, value.array(), value.offset(), value.length(), deadlineMillis);
    deadlineChanged(before, deadlineMillis);
    return added;
  }

  @Override
  public void prepareRemoval(Element member) {
    entryOf(member, true);
  }

  @Override
  public void prepareRemovals() {
    dictionary.unshare();
  }

  @Override
  public boolean remove(Element member) {
    Entry entry = entryOf(member, true);
    deadlineChanged(entry.deadlineMillis(), Entry.NO_DEADLINE);
    return entry.remove();
  }

  @Override
  public boolean allMatch(BiPredicate<byte[], Long> test) {
    return dictionary.allMatch(
        (records, record) -> test.test(record.key(), record.deadlineMillis()));
  }

  @Override
  public void forEach(Members.Visitor visitor) {
    forEach(dictionary, visitor);
  }

  static void forEach(Dictionary dictionary, Members.Visitor visitor) {
    dictionary.forEach(adapt(visitor));
  }

  @Override
  public long scan(long cursor, long count, Members.Visitor visitor) {
    return dictionary.scan(cursor, count, adapt(visitor));
  }

  @Override
  public byte[] randomMember(RandomGenerator random) {
    return dictionary.randomRecord(random).key();
  }

  /**
   * Whether so little is left that it should be packed again. The margin keeps a collection at the
   * limit from changing its form with every command. A dictionary that has been scanned stays,
   * because the one that it might grow into again would have another order, and the scan would miss
   * members.
   */
  boolean isWorthPacking() {
    int[] room = {PackedMembers.MAX_BYTES * 3 / 4};
    return size() <= PackedMembers.MAX_MEMBERS * 3 / 4
        && !dictionary.hasGivenCursor()
        && dictionary.allMatch(
            (records, record) -> {
              room[0] -= record.size();
              return room[0] >= 0 && !record.isOutOfLine();
            });
  }

  private Entry entryOf(Element member, boolean mayChange) {
    return dictionaries.member(dictionary, member.toArray(), mayChange);
  }

  private static Dictionary.Visitor adapt(Members.Visitor visitor) {
    return (member, value) ->
        visitor.visit(
            Element.of(member), Element.of(StringValue.toArray(value)), value.deadlineMillis());
  }

  private void deadlineChanged(long before, long after) {
    dictionary.countDeadlines(
        (after == Entry.NO_DEADLINE ? 0 : 1) - (before == Entry.NO_DEADLINE ? 0 : 1));
  }
}
