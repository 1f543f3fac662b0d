package io.roostkv.server.type.members;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.packed.Element;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One of the ways to keep a hash's or a set's members. A set's values are empty, and its members
 * have no deadlines, which is all that the default methods allow for.
 */
interface MemberStore {
  long size();

  /** A member's value, which is valid until the next change. */
  @Nullable Element get(Element member);

  /** The length of a member's value, or 0 if it is absent. */
  default int lengthOf(Element member) {
    Element value = get(member);
    return value == null ? 0 : value.length();
  }

  /** A member's deadline, {@link Entry#NO_DEADLINE}, or {@link Members#ABSENT}. */
  long deadlineOf(Element member);

  /** Stores a value, and tells whether the member is new. */
  boolean put(Element member, Element value, long deadlineMillis);

  /** The member must exist. */
  default void setDeadline(Element member, long deadlineMillis) {
    throw new UnsupportedOperationException("a set's members have no deadlines");
  }

  /** Copies any pages that a snapshot shares, so that removing this member cannot fail. */
  default void prepareRemoval(Element member) {}

  /** Like {@link #prepareRemoval}, for every member. */
  default void prepareRemovals() {}

  boolean remove(Element member);

  /** Removes some or all of the members that have expired, and gives them to {@code removed}. */
  default void removeExpired(long nowMillis, Consumer<byte[]> removed) {}

  default boolean hasDeadlines() {
    return false;
  }

  /** A lower bound on the members' deadlines. */
  default long earliestDeadline() {
    return Long.MAX_VALUE;
  }

  void forEach(Members.Visitor visitor);

  /** Shows {@code test} each member and its deadline, until it rejects one. */
  boolean allMatch(BiPredicate<byte[], Long> test);

  long scan(long cursor, long count, Members.Visitor visitor);

  byte[] randomMember(RandomGenerator random);
}
