package io.roostkv.server.value.members;

import io.roostkv.server.keyspace.Entry;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One of the two ways to keep a hash's or a set's members. A set's values are empty, and its
 * members have no deadlines.
 */
interface MemberStore {
  long size();

  byte @Nullable [] get(byte[] member);

  /** A member's deadline, {@link Entry#NO_DEADLINE}, or {@link Members#ABSENT}. */
  long deadlineOf(byte[] member);

  /** Stores a value, and tells whether the member is new. */
  boolean put(byte[] member, byte[] value, long deadlineMillis);

  /** The member must exist. */
  void setDeadline(byte[] member, long deadlineMillis);

  boolean remove(byte[] member);

  /** Removes some or all of the members that have expired, and gives them to {@code removed}. */
  void removeExpired(long nowMillis, Consumer<byte[]> removed);

  boolean hasDeadlines();

  /** No member expires before this. */
  long earliestDeadline();

  void forEach(Members.Visitor visitor);

  long scan(long cursor, long count, Members.Visitor visitor);

  byte[] randomMember(RandomGenerator random);
}
