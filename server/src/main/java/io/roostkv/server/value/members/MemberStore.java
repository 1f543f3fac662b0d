package io.roostkv.server.value.members;

import java.util.function.BiConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** One of the two ways to keep a hash's or a set's members. A set's values are empty. */
interface MemberStore {
  long size();

  byte @Nullable [] get(byte[] member);

  /** Stores a value, and tells whether the member is new. */
  boolean put(byte[] member, byte[] value);

  boolean remove(byte[] member);

  void forEach(BiConsumer<byte[], byte[]> visitor);

  long scan(long cursor, long count, BiConsumer<byte[], byte[]> visitor);

  byte[] randomMember(RandomGenerator random);
}
