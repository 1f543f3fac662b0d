package io.roostkv.server.type.members;

import io.roostkv.server.keyspace.Dictionary;
import io.roostkv.server.keyspace.DictionaryAccess;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.DeadlineStats;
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
  public byte @Nullable [] get(byte[] member) {
    Entry entry = dictionaries.member(dictionary, member, false);
    return entry.exists() ? StringValue.toArray(entry) : null;
  }

  @Override
  public int lengthOf(byte[] member) {
    return StringValue.length(dictionaries.member(dictionary, member, false));
  }

  @Override
  public long deadlineOf(byte[] member) {
    Entry entry = dictionaries.member(dictionary, member, false);
    return entry.exists() ? entry.deadlineMillis() : Members.ABSENT;
  }

  @Override
  public void setDeadline(byte[] member, long deadlineMillis) {
    Entry entry = dictionaries.member(dictionary, member, true);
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
  public boolean put(byte[] member, byte[] value, long deadlineMillis) {
    Entry entry = dictionaries.member(dictionary, member, true);
    boolean added = !entry.exists();
    long before = entry.deadlineMillis();
    StringValue.set(entry, value, 0, value.length, deadlineMillis);
    deadlineChanged(before, deadlineMillis);
    return added;
  }

  @Override
  public void prepareRemoval(byte[] member) {
    dictionaries.member(dictionary, member, true);
  }

  @Override
  public void prepareRemovals() {
    dictionary.unshare();
  }

  @Override
  public boolean remove(byte[] member) {
    Entry entry = dictionaries.member(dictionary, member, true);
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
    dictionary.forEach(
        (member, value) ->
            visitor.visit(member, StringValue.toArray(value), value.deadlineMillis()));
  }

  @Override
  public long scan(long cursor, long count, Members.Visitor visitor) {
    return dictionary.scan(
        cursor,
        count,
        (member, value) ->
            visitor.visit(member, StringValue.toArray(value), value.deadlineMillis()));
  }

  @Override
  public byte[] randomMember(RandomGenerator random) {
    return dictionary.randomRecord(random).key();
  }

  private void deadlineChanged(long before, long after) {
    dictionary.countDeadlines(
        (after == Entry.NO_DEADLINE ? 0 : 1) - (before == Entry.NO_DEADLINE ? 0 : 1));
  }
}
