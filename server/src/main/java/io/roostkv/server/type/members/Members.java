package io.roostkv.server.type.members;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.keyspace.Dictionary;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A hash or a set, for the length of one command. It starts packed into its record, moves to a
 * {@link Dictionary} when it outgrows that, and returns when it has shrunk to well below that size.
 * Unlike an {@link Entry}, several can be in use at once.
 *
 * <p>A field that has expired is hidden, except from a replay. It is removed when it is written, or
 * by {@link #removeExpired}.
 *
 * <p>After a change it must be {@link #storeIn stored}, and closed: if it has a new dictionary that
 * no key has taken, closing releases that.
 */
public final class Members implements LoadedValue, Population {
  /** The most members that a set of integers has while it is small. */
  public static final int MAX_SMALL_INTEGERS = IntegerSet.MAX_MEMBERS;

  /** What {@link #deadlineOf} gives for a member that does not exist. */
  public static final long ABSENT = -2;

  static final byte[] NO_BYTES = {};

  private static final int NO_TYPE = -1;

  /** A member, its value and its deadline. The elements are valid until the next change. */
  public interface Visitor {
    void visit(Element member, Element value, long deadlineMillis);
  }

  private final KeyspaceSession keyspace;
  private final int typeCode;
  private final boolean hasValues;
  private MemberStore store;
  private @Nullable Dictionary unowned;
  private boolean changed;
  private boolean hasShrunk;

  // No member expires before this.
  private long earliestMillis = Long.MAX_VALUE;
  private boolean hidesExpired;
  private List<byte[]> reclaimed = List.of();

  // While a large value is being edited, this looks up the entry of its key.
  private @Nullable Supplier<Entry> owner;
  private boolean hasMovedRecord;

  private Members(KeyspaceSession keyspace, int typeCode, boolean hasValues, MemberStore store) {
    this.keyspace = keyspace;
    this.typeCode = typeCode;
    this.hasValues = hasValues;
    this.store = store;
  }

  /** The members of an entry of this type, or none if it does not exist. */
  public static Members of(KeyspaceSession keyspace, Entry entry, MembersType type) {
    return open(keyspace, entry, type, /* isAlone= */ false);
  }

  /**
   * Like {@link #of}, for a command that uses no other key meanwhile. A small value then needs no
   * buffer of its own.
   */
  public static Members alone(KeyspaceSession keyspace, Entry entry, MembersType type) {
    return open(keyspace, entry, type, /* isAlone= */ true);
  }

  private static Members open(
      KeyspaceSession keyspace, Entry entry, MembersType type, boolean isAlone) {
    MemberStore store;
    if (entry.outOfLine() instanceof Dictionary dictionary) {
      store = new LargeMembers(keyspace.dictionaries(), dictionary);
    } else if (isAlone) {
      store = SmallStores.transientCopyOf(entry, type.hasValues());
    } else {
      store = SmallStores.copyOf(entry, type.hasValues());
    }
    var members = new Members(keyspace, type.code(), type.hasValues(), store);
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
        keyspace, type.code(), type.hasValues(), SmallStores.empty(type.hasValues()));
  }

  /** An empty set for a command's own use, which no key may take. */
  public static Members temporarySet(KeyspaceSession keyspace) {
    return new Members(keyspace, NO_TYPE, false, PackedMembers.empty(/* hasValues= */ false));
  }

  /**
   * Lets {@code change} work on a key's members, and saves them. If pages run out, a large
   * collection keeps the changes so far, because it is edited in place. A packed one is edited as a
   * copy, and stays as it was. {@code change} must use no other key.
   *
   * @param key looks up the key, which must be of this type or not exist
   */
  public static <T> T edit(
      KeyspaceSession keyspace,
      Supplier<Entry> key,
      MembersType type,
      Function<Members, T> change) {
    Entry entry = key.get();
    try (Members members = alone(keyspace, entry, type)) {
      members.owner = members.store instanceof LargeMembers ? key : null;
      T result;
      try {
        result = change.apply(members);
      } catch (OutOfPagesException e) {
        if (members.owner != null) {
          members.save(entry);
        }
        throw e;
      }
      members.save(entry);
      return result;
    }
  }

  public static long sizeOf(StoredValue value, MembersType type) {
    return value.outOfLine() instanceof Dictionary dictionary
        ? dictionary.size()
        : SmallStores.of(value, type.hasValues()).size();
  }

  /** Visits the members of a value that has been taken out of its record. */
  public static void forEach(StoredValue value, MembersType type, Visitor visitor) {
    if (value.outOfLine() instanceof Dictionary dictionary) {
      LargeMembers.forEach(dictionary, visitor);
    } else {
      SmallStores.of(value, type.hasValues()).forEach(visitor);
    }
  }

  static boolean isExpired(long deadlineMillis, long nowMillis) {
    return deadlineMillis >= 0 && deadlineMillis < nowMillis;
  }

  /** While some members may have expired, this has to walk all members to count the live ones. */
  @Override
  public long size() {
    if (!hidesExpired) {
      return store.size();
    }
    long[] live = {0};
    forEachMember(member -> live[0]++);
    return live[0];
  }

  /**
   * Like {@link #size}, but quick. As in Redis, in a large hash it counts expired fields until they
   * are removed.
   */
  @Override
  public long roughSize() {
    return store instanceof SmallStore ? size() : store.size();
  }

  /** A member's value, which is valid until the next change. */
  public @Nullable Element get(Element member) {
    return hidesExpired && !contains(member) ? null : store.get(member);
  }

  public byte @Nullable [] get(byte[] member) {
    Element value = get(Element.of(member));
    return value == null ? null : value.toArray();
  }

  public boolean contains(Element member) {
    return deadlineOf(member) != ABSENT;
  }

  public boolean contains(byte[] member) {
    return contains(Element.of(member));
  }

  /** The length of a member's value, or 0 if it is absent. */
  public int lengthOf(Element member) {
    return hidesExpired && !contains(member) ? 0 : store.lengthOf(member);
  }

  /** A member's deadline, {@link Entry#NO_DEADLINE}, or {@link #ABSENT}. */
  public long deadlineOf(Element member) {
    long deadline = store.deadlineOf(member);
    return isHidden(deadline) ? ABSENT : deadline;
  }

  /** The member must exist. */
  public void setDeadline(Element member, long deadlineMillis) {
    expectDeadline(deadlineMillis);
    store.setDeadline(member, deadlineMillis);
    changed = true;
  }

  /** Stores a hash's value, and tells whether the field is new. The field keeps its deadline. */
  public boolean update(Element member, Element value) {
    long deadline = earliestMillis == Long.MAX_VALUE ? Entry.NO_DEADLINE : deadlineOf(member);
    return put(member, value, deadline == ABSENT ? Entry.NO_DEADLINE : deadline);
  }

  /** Stores a hash's value without a deadline, and tells whether the field is new. */
  public boolean put(Element member, Element value) {
    return put(member, value, Entry.NO_DEADLINE);
  }

  public boolean put(Element member, Element value, long deadlineMillis) {
    reclaim(member);
    if (store instanceof SmallStore small && !small.hasRoomFor(member, value)) {
      makeRoomFor(member, value);
    }
    expectDeadline(deadlineMillis);
    boolean added = store.put(member, value, deadlineMillis);
    changed |= added || hasValues;
    return added;
  }

  /** Adds a set's member, and tells whether it is new. */
  public boolean add(Element member) {
    return put(member, Element.EMPTY);
  }

  public boolean add(byte[] member) {
    return add(Element.of(member));
  }

  /**
   * Prepares an empty collection for so many members, so that a large one is never searched
   * linearly.
   */
  void expect(long size) {
    if (size > Math.max(PackedMembers.MAX_SHORT_FIELDS, IntegerSet.MAX_MEMBERS)) {
      moveToDictionary();
    }
  }

  /** Makes sure that removing this member will not fail, so that a reply can be written first. */
  public void prepareRemoval(byte[] member) {
    store.prepareRemoval(Element.of(member));
  }

  public boolean remove(Element member) {
    reclaim(member);
    boolean removed = store.remove(member);
    changed |= removed;
    hasShrunk |= removed;
    return removed;
  }

  public boolean remove(byte[] member) {
    return remove(Element.of(member));
  }

  /** Whether this is a set whose members are all integers and are visited in rising order. */
  public boolean isSortedIntegers() {
    return store instanceof IntegerSet;
  }

  /** Visits each member and its value. */
  public void forEach(BiConsumer<Element, Element> visitor) {
    store.forEach(ifLive(visitor));
  }

  /** Unlike {@link #forEach}, it reads no value. */
  @Override
  public void forEachMember(Consumer<byte[]> visitor) {
    allMatch(
        member -> {
          visitor.accept(member);
          return true;
        });
  }

  /** Shows {@code test} each member, until it rejects one. */
  public boolean allMatch(Predicate<byte[]> test) {
    return store.allMatch((member, deadline) -> isHidden(deadline) || test.test(member));
  }

  /** Visits about {@code count} members, and returns the next cursor, which is 0 at the end. */
  public long scan(long cursor, long count, BiConsumer<Element, Element> visitor) {
    return store.scan(cursor, count, ifLive(visitor));
  }

  @Override
  public byte @Nullable [] draw() {
    byte[] member = store.randomMember(ThreadLocalRandom.current());
    return hidesExpired && !contains(member) ? null : member;
  }

  /** A uniformly chosen member, or null if there is none. */
  public byte @Nullable [] random() {
    byte[] member = store.size() == 0 ? null : draw();
    if (member != null || !hidesExpired) {
      return member;
    }
    var chosen = new ArrayList<byte[]>();
    try (var sample = new Sample(keyspace, this, 1)) {
      sample.forEach(chosen::add);
    }
    return chosen.isEmpty() ? null : chosen.get(0);
  }

  /**
   * Removes {@code count} random members of a set that has at least as many. {@code announce} runs
   * as soon as the removal is sure to succeed, so it can start the reply. {@code visitor} then sees
   * each member.
   */
  public void pop(long count, Runnable announce, Consumer<byte[]> visitor) {
    if (Sample.isLarge(count, this)) {
      store.prepareRemovals();
      announce.run();
      for (long left = count; left > 0; left--) {
        byte[] member = store.randomMember(ThreadLocalRandom.current());
        remove(member);
        visitor.accept(member);
      }
      return;
    }
    try (var sample = new Sample(keyspace, this, count)) {
      sample.forEach(this::prepareRemoval);
      announce.run();
      sample.forEach(visitor.andThen(this::remove));
    }
  }

  /** Writes any change back to the entry that these members came from. */
  public void save(Entry entry) {
    if (changed) {
      // Noting a first deadline writes the record, which must then be looked up again.
      Entry current = hasMovedRecord ? requireNonNull(owner).get() : entry;
      storeIn(current, current.deadlineMillis());
      reportReclaimed(/* wereLast= */ false);
    }
  }

  /**
   * Removes a bounded number of expired members, so that the lock is held only briefly. It saves
   * the result, and returns how many it removed.
   */
  public int removeExpired(Entry entry) {
    if (hidesExpired) {
      try {
        store.removeExpired(keyspace.nowMillis(), reclaimed::add);
      } catch (OutOfPagesException e) {
        // Go on, since replicas must hear of the members that were removed. A later call removes
        // the rest.
      }
      earliestMillis = store.earliestDeadline();
      hasShrunk = true;
      if (reclaimed.isEmpty()) {
        entry.postponeMemberDeadline(earliestMillis);
      } else {
        storeIn(entry, entry.deadlineMillis());
        reportReclaimed(store.size() == 0);
      }
    }
    return reclaimed.size();
  }

  /** Makes these members the entry's value. With no members, the key is removed. */
  @Override
  public void storeIn(Entry entry, long deadlineMillis) {
    Dictionary fresh = unowned;
    if (store.size() == 0) {
      entry.remove();
    } else if (store instanceof SmallStore small) {
      small.storeIn(entry, typeCode, deadlineMillis);
    } else if (fresh != null) {
      unowned = null;
      entry.put(new StoredValue(typeCode, NO_BYTES, fresh, deadlineMillis, memberDeadline()));
    } else if (hasShrunk && tryPack(entry, deadlineMillis)) {
      return;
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

  /** Moves to the next larger form, which a small one that lacks room for this member needs. */
  private void makeRoomFor(Element member, Element value) {
    if (store instanceof IntegerSet && store.size() < PackedMembers.MAX_MEMBERS) {
      PackedMembers packed = PackedMembers.empty(hasValues);
      moveTo(packed);
      if (packed.hasRoomFor(member, value)) {
        return;
      }
    }
    moveToDictionary();
  }

  private void moveToDictionary() {
    unowned = keyspace.dictionaries().create();
    moveTo(new LargeMembers(keyspace.dictionaries(), unowned));
  }

  private void moveTo(MemberStore larger) {
    store.forEach(larger::put);
    store = larger;
  }

  /** Stores a dictionary that has shrunk in its record instead, if there are pages for that. */
  private boolean tryPack(Entry entry, long deadlineMillis) {
    if (!(store instanceof LargeMembers large && large.isWorthPacking())) {
      return false;
    }
    SmallStore packed = SmallStores.pack(large, hasValues);
    try {
      packed.storeIn(entry, typeCode, deadlineMillis);
    } catch (OutOfPagesException e) {
      return false;
    }
    store = packed;
    return true;
  }

  private long memberDeadline() {
    return earliestMillis != Long.MAX_VALUE && store.hasDeadlines()
        ? earliestMillis
        : Entry.NO_DEADLINE;
  }

  /**
   * Notes a deadline that a member is about to get. The first deadline in a large hash makes its
   * key's record grow, which can run out of pages. So the record grows before the member is
   * changed. Otherwise a failure could leave a member whose deadline is never checked.
   */
  private void expectDeadline(long deadlineMillis) {
    if (deadlineMillis == Entry.NO_DEADLINE) {
      return;
    } else if (owner != null && earliestMillis == Long.MAX_VALUE) {
      Entry entry = owner.get();
      entry.setDeadlines(entry.deadlineMillis(), deadlineMillis);
      hasMovedRecord = true;
      changed = true;
    }
    earliestMillis = Math.min(earliestMillis, deadlineMillis);
  }

  private boolean isHidden(long deadlineMillis) {
    return hidesExpired && isExpired(deadlineMillis, keyspace.nowMillis());
  }

  private Visitor ifLive(BiConsumer<Element, Element> visitor) {
    return (member, value, deadline) -> {
      if (!isHidden(deadline)) {
        visitor.accept(member, value);
      }
    };
  }

  /**
   * Removes a member that is about to be written, if it has expired. Replicas expire nothing
   * themselves, so they need an HDEL before the write.
   */
  private void reclaim(Element member) {
    if (hidesExpired && isHidden(store.deadlineOf(member))) {
      store.remove(member);
      reclaimed.add(member.toArray());
      changed = true;
    }
  }

  private void reportReclaimed(boolean wereLast) {
    if (!reclaimed.isEmpty()) {
      keyspace.membersExpired(reclaimed, wereLast);
    }
  }
}
