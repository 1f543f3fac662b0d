package io.roostkv.server.value.members;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.keyspace.Dictionary;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.value.LoadedValue;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A hash or a set, for the length of one command. It starts packed into its record and moves to a
 * {@link Dictionary} when it outgrows that. Unlike an {@link Entry}, several can be in use at once.
 *
 * <p>A field that has expired is hidden, except from a replay. It is removed when it is written, or
 * by {@link #removeExpired}.
 *
 * <p>After a change it must be {@link #storeIn stored}, and closed: if it has a new dictionary that
 * no key has taken, closing releases that.
 */
public final class Members implements LoadedValue {
  /** The value of each of a set's members. */
  @SuppressWarnings("MutablePublicArray") // It has no elements.
  public static final byte[] NO_VALUE = {};

  /** What {@link #deadlineOf} gives for a member that does not exist. */
  public static final long ABSENT = -2;

  private static final int MAX_DRAWS = 16;

  /** A member, its value and its deadline. */
  public interface Visitor {
    void visit(byte[] member, byte[] value, long deadlineMillis);
  }

  private final KeyspaceSession keyspace;
  private final MembersType type;
  private MemberStore store;
  private @Nullable Dictionary unowned;
  private boolean changed;

  // No member expires before this.
  private long earliestMillis = Long.MAX_VALUE;
  private boolean hidesExpired;
  private List<byte[]> reclaimed = List.of();

  private Members(KeyspaceSession keyspace, MembersType type, MemberStore store) {
    this.keyspace = keyspace;
    this.type = type;
    this.store = store;
  }

  /** The members of an entry of this type, or none if it does not exist. */
  public static Members of(KeyspaceSession keyspace, Entry entry, MembersType type) {
    var members =
        new Members(
            keyspace,
            type,
            entry.outOfLine() instanceof Dictionary dictionary
                ? new LargeMembers(keyspace.dictionaries(), dictionary)
                : new PackedMembers(entry, type.hasValues()));
    if (entry.memberDeadlineMillis() != Entry.NO_DEADLINE) {
      members.earliestMillis = entry.memberDeadlineMillis();
      members.hidesExpired =
          !keyspace.isReplaying() && members.earliestMillis < keyspace.nowMillis();
      members.reclaimed = new ArrayList<>();
    }
    return members;
  }

  public static Members empty(KeyspaceSession keyspace, MembersType type) {
    return new Members(
        keyspace, type, new PackedMembers(type.hasValues(), new byte[0], Entry.NO_DEADLINE));
  }

  public static long sizeOf(StoredValue value, MembersType type) {
    return value.outOfLine() instanceof Dictionary dictionary
        ? dictionary.size()
        : packed(value, type).size();
  }

  /** Visits the members of a value that has been taken out of its record. */
  public static void forEach(StoredValue value, MembersType type, Visitor visitor) {
    if (value.outOfLine() instanceof Dictionary dictionary) {
      LargeMembers.forEach(dictionary, visitor);
    } else {
      packed(value, type).forEach(visitor);
    }
  }

  private static PackedMembers packed(StoredValue value, MembersType type) {
    return new PackedMembers(type.hasValues(), value.inline(), value.memberDeadlineMillis());
  }

  static boolean isExpired(long deadlineMillis, long nowMillis) {
    return deadlineMillis >= 0 && deadlineMillis < nowMillis;
  }

  /** It takes a walk while there are hidden members. */
  public long size() {
    if (!hidesExpired) {
      return store.size();
    }
    long[] live = {0};
    forEach((member, value) -> live[0]++);
    return live[0];
  }

  /**
   * Like {@link #size}, but quick. As in Redis, in a large hash it counts expired fields until they
   * are removed.
   */
  public long roughSize() {
    return store instanceof PackedMembers ? size() : store.size();
  }

  public byte @Nullable [] get(byte[] member) {
    return hidesExpired && deadlineOf(member) == ABSENT ? null : store.get(member);
  }

  public boolean contains(byte[] member) {
    return get(member) != null;
  }

  /** A member's deadline, {@link Entry#NO_DEADLINE}, or {@link #ABSENT}. */
  public long deadlineOf(byte[] member) {
    long deadline = store.deadlineOf(member);
    return isHidden(deadline) ? ABSENT : deadline;
  }

  /** The member must exist. */
  public void setDeadline(byte[] member, long deadlineMillis) {
    store.setDeadline(member, deadlineMillis);
    noteDeadline(deadlineMillis);
    changed = true;
  }

  /** Stores a hash's value without a deadline, and tells whether the field is new. */
  public boolean put(byte[] member, byte[] value) {
    return put(member, value, Entry.NO_DEADLINE);
  }

  /** Like {@link #put(byte[], byte[])}, but the field keeps its deadline. */
  public boolean update(byte[] member, byte[] value) {
    return put(
        member,
        value,
        earliestMillis == Long.MAX_VALUE
            ? Entry.NO_DEADLINE
            : Math.max(Entry.NO_DEADLINE, deadlineOf(member)));
  }

  public boolean put(byte[] member, byte[] value, long deadlineMillis) {
    reclaim(member);
    if (store instanceof PackedMembers packed && !packed.hasRoomFor(member, value)) {
      unowned = keyspace.dictionaries().create();
      var large = new LargeMembers(keyspace.dictionaries(), unowned);
      packed.forEach(large::put);
      store = large;
    }
    boolean added = store.put(member, value, deadlineMillis);
    noteDeadline(deadlineMillis);
    changed |= added || type.hasValues();
    return added;
  }

  /** Adds a set's member, and tells whether it is new. */
  public boolean add(byte[] member) {
    return put(member, NO_VALUE);
  }

  public boolean remove(byte[] member) {
    reclaim(member);
    boolean removed = store.remove(member);
    changed |= removed;
    return removed;
  }

  public void forEach(BiConsumer<byte[], byte[]> visitor) {
    store.forEach(ifLive(visitor));
  }

  /** Visits about {@code count} members, and returns the next cursor, which is 0 at the end. */
  public long scan(long cursor, long count, BiConsumer<byte[], byte[]> visitor) {
    return store.scan(cursor, count, ifLive(visitor));
  }

  /** A uniformly chosen member. There must be one. */
  public byte[] random() {
    for (int draw = 0; draw < MAX_DRAWS; draw++) {
      byte[] member = store.randomMember(ThreadLocalRandom.current());
      if (!hidesExpired || contains(member)) {
        return member;
      }
    }
    return sample(1).get(0);
  }

  /** Up to {@code count} distinct members, uniformly chosen. */
  public List<byte[]> sample(long count) {
    // Drawing until enough are distinct is quick only while most members stay undrawn.
    if (!hidesExpired && count < size() / 3) {
      var drawn = new LinkedHashSet<ByteString>();
      while (drawn.size() < count) {
        drawn.add(new ByteString(random()));
      }
      return drawn.stream().map(ByteString::bytes).toList();
    }
    var all = new ArrayList<byte[]>();
    forEach((member, value) -> all.add(member));
    if (count < all.size()) {
      Collections.shuffle(all, ThreadLocalRandom.current());
    }
    return all.subList(0, (int) Math.min(count, all.size()));
  }

  /** Writes any change back to the entry that these members came from. */
  public void save(Entry entry) {
    if (changed) {
      storeIn(entry, entry.deadlineMillis());
      reportReclaimed(/* wereLast= */ false);
    }
  }

  /**
   * Removes expired members, as many as a short pause allows, saves the result, and tells how many.
   */
  public int removeExpired(Entry entry) {
    if (hidesExpired) {
      store.removeExpired(keyspace.nowMillis(), reclaimed::add);
      earliestMillis = store.earliestDeadline();
      if (reclaimed.isEmpty()) {
        entry.postponeMemberDeadline(earliestMillis);
      } else {
        storeIn(entry, entry.deadlineMillis());
        reportReclaimed(store.size() == 0);
      }
    }
    return reclaimed.size();
  }

  /** Ends a change that failed half way. What it has done to a large collection stays done. */
  public void abandon(Entry entry) {
    if (changed && entry.outOfLine() != null) {
      entry.touch();
    }
  }

  /** Makes these members the entry's value. With no members, the key is removed. */
  @Override
  public void storeIn(Entry entry, long deadlineMillis) {
    Dictionary fresh = unowned;
    if (store.size() == 0) {
      entry.remove();
    } else if (store instanceof PackedMembers packed) {
      packed.storeIn(entry, type.code(), deadlineMillis);
    } else if (fresh != null) {
      unowned = null;
      entry.put(new StoredValue(type.code(), NO_VALUE, fresh, deadlineMillis, memberDeadline()));
    } else if (memberDeadline() != entry.memberDeadlineMillis()) {
      entry.setDeadlines(deadlineMillis, memberDeadline());
    } else {
      entry.touch();
    }
  }

  @Override
  public void close() {
    if (unowned != null) {
      unowned.release();
      unowned = null;
    }
  }

  private long memberDeadline() {
    return earliestMillis != Long.MAX_VALUE && store.hasDeadlines()
        ? earliestMillis
        : Entry.NO_DEADLINE;
  }

  private void noteDeadline(long deadlineMillis) {
    earliestMillis =
        deadlineMillis == Entry.NO_DEADLINE
            ? earliestMillis
            : Math.min(earliestMillis, deadlineMillis);
  }

  private boolean isHidden(long deadlineMillis) {
    return hidesExpired && isExpired(deadlineMillis, keyspace.nowMillis());
  }

  private Visitor ifLive(BiConsumer<byte[], byte[]> visitor) {
    return (member, value, deadline) -> {
      if (!isHidden(deadline)) {
        visitor.accept(member, value);
      }
    };
  }

  /**
   * Removes a member that is about to be written, if it has expired, so that replicas see the two
   * steps.
   */
  private void reclaim(byte[] member) {
    if (hidesExpired && isHidden(store.deadlineOf(member))) {
      store.remove(member);
      reclaimed.add(member);
      changed = true;
    }
  }

  private void reportReclaimed(boolean wereLast) {
    if (!reclaimed.isEmpty()) {
      keyspace.membersExpired(reclaimed, wereLast);
    }
  }
}
