package io.roostkv.server.value.members;

import io.roostkv.server.keyspace.Dictionary;
import io.roostkv.server.keyspace.DictionaryAccess;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.DeadlineStats;
import io.roostkv.server.value.string.StringValue;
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
  public long deadlineOf(byte[] member) {
    Entry entry = dictionaries.member(dictionary, member, false);
    return entry.exists() ? entry.deadlineMillis() : Members.ABSENT;
  }

  @Override
  public void setDeadline(byte[] member, long deadlineMillis) {
    dictionaries.member(dictionary, member, true).setDeadline(deadlineMillis);
  }

  @Override
  public void removeExpired(long nowMillis, Consumer<byte[]> removed) {
    dictionary.removeExpired(nowMillis, removed);
  }

  @Override
  public boolean hasDeadlines() {
    return dictionary.deadlines().anyMatch(deadlines -> deadlines.count() > 0);
  }

  @Override
  public long earliestDeadline() {
    return dictionary.deadlines().mapToLong(DeadlineStats::earliestMillis).min().orElseThrow();
  }

  @Override
  public boolean put(byte[] member, byte[] value, long deadlineMillis) {
    Entry entry = dictionaries.member(dictionary, member, true);
    boolean added = !entry.exists();
    StringValue.set(entry, value, 0, value.length, deadlineMillis);

    return added;
  }

  @Override
  public boolean remove(byte[] member) {
    return dictionaries.member(dictionary, member, true).remove();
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
    return dictionary.randomMember(random);
  }
}
