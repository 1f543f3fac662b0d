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
 * <p>After a change it must be {@link #storeIn stored}, and closed: if it has a new dictionary that
 * no key has taken, closing releases that.
 */
public final class Members implements LoadedValue {
  /** The value of each of a set's members. */
  @SuppressWarnings("MutablePublicArray") // It has no elements.
  public static final byte[] NO_VALUE = {};

  private final KeyspaceSession keyspace;
  private final MembersType type;
  private MemberStore store;
  private @Nullable Dictionary unowned;
  private boolean changed;

  private Members(KeyspaceSession keyspace, MembersType type, MemberStore store) {
    this.keyspace = keyspace;
    this.type = type;
    this.store = store;
  }

  /** The members of an entry of this type, or none if it does not exist. */
  public static Members of(KeyspaceSession keyspace, Entry entry, MembersType type) {
    return new Members(
        keyspace,
        type,
        entry.outOfLine() instanceof Dictionary dictionary
            ? new LargeMembers(keyspace.dictionaries(), dictionary)
            : new PackedMembers(entry, type.hasValues()));
  }

  public static Members empty(KeyspaceSession keyspace, MembersType type) {
    return new Members(keyspace, type, new PackedMembers(type.hasValues(), new byte[0]));
  }

  public static long sizeOf(StoredValue value, MembersType type) {
    return value.outOfLine() instanceof Dictionary dictionary
        ? dictionary.size()
        : packed(value, type).size();
  }

  /** Visits the members of a value that has been taken out of its record. */
  public static void forEach(
      StoredValue value, MembersType type, BiConsumer<byte[], byte[]> visitor) {
    if (value.outOfLine() instanceof Dictionary dictionary) {
      LargeMembers.forEach(dictionary, visitor);
    } else {
      packed(value, type).forEach(visitor);
    }
  }

  private static PackedMembers packed(StoredValue value, MembersType type) {
    return new PackedMembers(type.hasValues(), value.inline());
  }

  public long size() {
    return store.size();
  }

  public byte @Nullable [] get(byte[] member) {
    return store.get(member);
  }

  public boolean contains(byte[] member) {
    return get(member) != null;
  }

  /** Stores a hash's value, and tells whether the field is new. */
  public boolean put(byte[] member, byte[] value) {
    if (store instanceof PackedMembers packed && !packed.hasRoomFor(member, value)) {
      unowned = keyspace.dictionaries().create();
      var large = new LargeMembers(keyspace.dictionaries(), unowned);
      packed.forEach(large::put);
      store = large;
    }
    boolean added = store.put(member, value);
    changed |= added || type.hasValues();
    return added;
  }

  /** Adds a set's member, and tells whether it is new. */
  public boolean add(byte[] member) {
    return put(member, NO_VALUE);
  }

  public boolean remove(byte[] member) {
    boolean removed = store.remove(member);
    changed |= removed;
    return removed;
  }

  public void forEach(BiConsumer<byte[], byte[]> visitor) {
    store.forEach(visitor);
  }

  /** Visits about {@code count} members, and returns the next cursor, which is 0 at the end. */
  public long scan(long cursor, long count, BiConsumer<byte[], byte[]> visitor) {
    return store.scan(cursor, count, visitor);
  }

  /** A uniformly chosen member. There must be one. */
  public byte[] random() {
    return store.randomMember(ThreadLocalRandom.current());
  }

  /** Up to {@code count} distinct members, uniformly chosen. */
  public List<byte[]> sample(long count) {
    // Drawing until enough are distinct is quick only while most members stay undrawn.
    if (count < size() / 3) {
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
    }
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
    if (size() == 0) {
      entry.remove();
    } else if (store instanceof PackedMembers packed) {
      packed.storeIn(entry, type.code(), deadlineMillis);
    } else if (fresh != null) {
      unowned = null;
      entry.put(type.code(), fresh, deadlineMillis);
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
}
