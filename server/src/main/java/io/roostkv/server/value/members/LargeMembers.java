package io.roostkv.server.value.members;

import io.roostkv.server.keyspace.Dictionary;
import io.roostkv.server.keyspace.DictionaryAccess;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.value.string.StringValue;
import java.util.function.BiConsumer;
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
  public boolean put(byte[] member, byte[] value) {
    Entry entry = dictionaries.member(dictionary, member, true);
    boolean added = !entry.exists();
    StringValue.set(entry, value, 0, value.length, Entry.NO_DEADLINE);

    return added;
  }

  @Override
  public boolean remove(byte[] member) {
    return dictionaries.member(dictionary, member, true).remove();
  }

  @Override
  public void forEach(BiConsumer<byte[], byte[]> visitor) {
    forEach(dictionary, visitor);
  }

  static void forEach(Dictionary dictionary, BiConsumer<byte[], byte[]> visitor) {
    dictionary.forEach((member, value) -> visitor.accept(member, StringValue.toArray(value)));
  }

  @Override
  public long scan(long cursor, long count, BiConsumer<byte[], byte[]> visitor) {
    return dictionary.scan(
        cursor, count, (member, value) -> visitor.accept(member, StringValue.toArray(value)));
  }

  @Override
  public byte[] randomMember(RandomGenerator random) {
    return dictionary.randomMember(random);
  }
}
