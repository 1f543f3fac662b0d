package io.roostkv.server.type.members;

import io.roostkv.server.keyspace.Entry;
import java.util.function.BiPredicate;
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

  /** The length of a member's value, or 0 if it is absent. */
  int lengthOf(byte[] member);

  /** A member's deadline, {@link Entry#NO_DEADLINE}, or {@link Members#ABSENT}. */
  long deadlineOf(byte[] member);

  /** Stores a value, and tells whether the member is new. */
  boolean put(byte[] member, byte[] value, long deadlineMillis);

  /** The member must exist. */
  void setDeadline(byte[] member, long deadlineMillis);

  /** Copies any pages that a snapshot shares, so that removing this member cannot fail. */
  default void prepareRemoval(byte[] member) {}

  /** Like {@link #prepareRemoval}, for every member. */
  default void prepareRemovals() {}

  boolean remove(byte[] member);

  /** Removes some or all of the members that have expired, and gives them to {@code removed}. */
  void removeExpired(long nowMillis, Consumer<byte[]> removed);

  boolean hasDeadlines();

  /** A lower bound on the members' deadlines. */
  long earliestDeadline();

  void forEach(Members.Visitor visitor);

  /** Shows {@code test} each member and its deadline, until it rejects one. */
  boolean allMatch(BiPredicate<byte[], Long> test);

  long scan(long cursor, long count, Members.Visitor visitor);

  byte[] randomMember(RandomGenerator random);
}
