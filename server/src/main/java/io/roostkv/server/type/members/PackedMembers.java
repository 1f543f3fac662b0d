package io.roostkv.server.type.members;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.packed.PackedArray;
import java.util.Arrays;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * A small hash or set as a {@link PackedArray}, in the order in which its members came. The bytes
 * are in the key's record, or if they are too many for that in {@link PackedPages}.
 *
 * <pre>
 * +--------+---------+----------------+
 * | member | [value] | [deadline + 1] |  and so on; a set has only members
 * +--------+---------+----------------+
 * </pre>
 *
 * <p>Either all members have an element for a deadline, or none has. They have it exactly when the
 * record holds an earliest deadline for its members.
 *
 * <p>Whatever Redis keeps in a listpack has this form, since nothing else is as small. So have a
 * few longer members, for which a hash table would mostly be overhead.
 *
 * <p>Cost: every operation is a linear search.
 */
final class PackedMembers implements SmallStore {
  /** The limits whatever the members' lengths. */
  static final int MAX_MEMBERS = 128;

  static final int MAX_BYTES = 8192;

  /** The limits of a listpack in Redis. That of a set has {@link #MAX_MEMBERS}. */
  static final int MAX_SHORT_FIELDS = 512;

  private static final int MAX_SHORT_BYTES = 64;

  private static final int VALUE = 1;
  private static final int DEADLINE = 2;

  private final PackedArray array;
  private final @Nullable PackedPages pages;
  private int columns;

  // The last search, which a command often repeats: HINCRBY reads a field and then writes it.
  private @Nullable Element searched;
  private int found;

  /** Takes over an array, which has come from {@code pages} if those are given. */
  PackedMembers(
      PackedArray array, @Nullable PackedPages pages, boolean hasValues, boolean hasDeadlines) {
    this.array = array;
    this.pages = pages;
    columns = hasDeadlines ? 3 : hasValues ? 2 : 1;
  }

  static PackedMembers empty(boolean hasValues) {
    return new PackedMembers(new PackedArray(Members.NO_BYTES, 0), null, hasValues, false);
  }

  @Override
  public boolean hasRoomFor(Element member, Element value) {
    long size = size() + (find(member) == PackedArray.ABSENT ? 1 : 0);
    if (Math.max(member.storedLength(), value.storedLength()) <= MAX_SHORT_BYTES) {
      return size <= (columns == 1 ? MAX_MEMBERS : MAX_SHORT_FIELDS);
    }
    return size <= MAX_MEMBERS
        && (long) array.length() + member.storedLength() + value.storedLength() <= MAX_BYTES;
  }

  @Override
  public void storeIn(Entry entry, int typeCode, long deadlineMillis) {
    long earliest = earliestDeadline();
    if (earliest == Long.MAX_VALUE) {
      earliest = Entry.NO_DEADLINE;
      dropDeadlines();
    }
    if (pages == null) {
      storeAnew(entry, typeCode, deadlineMillis, earliest);
    } else if (!tryMoveToRecord(entry, typeCode, deadlineMillis, earliest)) {
      overwrite(pages, entry, earliest);
    }
  }

  @Override
  public long size() {
    return array.count() / columns;
  }

  @Override
  public @Nullable Element get(Element member) {
    int row = find(member);
    return row == PackedArray.ABSENT ? null : valueAt(row);
  }

  @Override
  public long deadlineOf(Element member) {
    int row = find(member);
    return row == PackedArray.ABSENT ? Members.ABSENT : deadlineAt(row);
  }

  @Override
  public void setDeadline(Element member, long deadlineMillis) {
    expectDeadline(deadlineMillis);
    if (columns > DEADLINE) {
      array.set(find(member) + DEADLINE, Element.of(deadlineMillis + 1));
    }
  }

  @Override
  public void removeExpired(long nowMillis, Consumer<byte[]> removed) {
    prepareRemovals();
    for (int row = 0; row < array.count(); ) {
      if (Members.isExpired(deadlineAt(row), nowMillis)) {
        removed.accept(array.get(row).toArray());
        removeAt(row);
      } else {
        row += columns;
      }
    }
  }

  @Override
  public boolean hasDeadlines() {
    return earliestDeadline() != Long.MAX_VALUE;
  }

  @Override
  public long earliestDeadline() {
    long earliest = Long.MAX_VALUE;
    for (int row = 0; columns > DEADLINE && row < array.count(); row += columns) {
      long deadline = deadlineAt(row);
      earliest = deadline == Entry.NO_DEADLINE ? earliest : Math.min(earliest, deadline);
    }
    return earliest;
  }

  @Override
  public boolean put(Element member, Element value, long deadlineMillis) {
    expectDeadline(deadlineMillis);
    boolean isNew = find(member) == PackedArray.ABSENT;
    if (isNew) {
      found = array.count();
      array.insert(found, member);
    }
    if (columns > VALUE) {
      write(found + VALUE, value);
    }
    if (columns > DEADLINE) {
      write(found + DEADLINE, Element.of(deadlineMillis + 1));
    }
    return isNew;
  }

  @Override
  public void prepareRemoval(Element member) {
    prepareRemovals();
  }

  @Override
  public void prepareRemovals() {
    if (pages != null) {
      pages.reserve(pages.length());
    }
  }

  @Override
  public boolean remove(Element member) {
    int row = find(member);
    if (row != PackedArray.ABSENT) {
      removeAt(row);
    }
    return row != PackedArray.ABSENT;
  }

  @Override
  public void forEach(Members.Visitor visitor) {
    for (int row = 0; row < array.count(); row += columns) {
      visitor.visit(array.get(row), valueAt(row), deadlineAt(row));
    }
  }

  @Override
  public boolean allMatch(BiPredicate<byte[], Long> test) {
    for (int row = 0; row < array.count(); row += columns) {
      if (!test.test(array.get(row).toArray(), deadlineAt(row))) {
        return false;
      }
    }
    return true;
  }

  @Override
  public byte[] randomMember(RandomGenerator random) {
    return array.get(columns * random.nextInt((int) size())).toArray();
  }

  /** The index of a member's first element, or {@link PackedArray#ABSENT}. */
  private int find(Element member) {
    if (member != searched) {
      searched = member;
      found = array.indexOf(member, 0, columns);
    }
    return found;
  }

  private Element valueAt(int row) {
    return columns > VALUE ? array.get(row + VALUE) : Element.EMPTY;
  }

  private long deadlineAt(int row) {
    return columns > DEADLINE ? array.get(row + DEADLINE).integer() - 1 : Entry.NO_DEADLINE;
  }

  private void write(int index, Element element) {
    if (index == array.count()) {
      array.insert(index, element);
    } else {
      array.set(index, element);
    }
  }

  private void removeAt(int row) {
    array.remove(row, row + columns);
    searched = null;
  }

  /** Gives every member an element for its deadline, if this is the first deadline. */
  private void expectDeadline(long deadlineMillis) {
    if (deadlineMillis != Entry.NO_DEADLINE && columns <= DEADLINE) {
      columns++;
      for (int index = DEADLINE; index <= array.count(); index += columns) {
        array.insert(index, Element.of(Entry.NO_DEADLINE + 1));
      }
      searched = null;
    }
  }

  private void dropDeadlines() {
    if (columns > DEADLINE) {
      columns--;
      for (int index = DEADLINE; index < array.count(); index += columns) {
        array.remove(index, index + 1);
      }
      searched = null;
    }
  }

  private void storeAnew(Entry entry, int typeCode, long deadlineMillis, long earliest) {
    int length = array.length();
    if (length > Entry.MAX_INLINE_BYTES) {
      var fresh = new PackedPages(entry.pool(), length);
      fresh.set(array.buffer(), length);
      entry.put(new StoredValue(typeCode, Members.NO_BYTES, fresh, deadlineMillis, earliest));
    } else if (earliest == Entry.NO_DEADLINE) {
      entry.put(typeCode, array.buffer(), 0, length, deadlineMillis);
    } else {
      byte[] exact = Arrays.copyOf(array.buffer(), length);
      entry.put(new StoredValue(typeCode, exact, null, deadlineMillis, earliest));
    }
  }

  /** A removal must not fail, so without pages for the record the bytes stay where they are. */
  private boolean tryMoveToRecord(Entry entry, int typeCode, long deadlineMillis, long earliest) {
    if (array.length() > Entry.MAX_INLINE_BYTES / 2) {
      return false;
    }
    try {
      storeAnew(entry, typeCode, deadlineMillis, earliest);
      return true;
    } catch (OutOfPagesException e) {
      return false;
    }
  }

  /** Both steps that can run out of pages come before the bytes change. */
  private void overwrite(PackedPages target, Entry entry, long earliest) {
    target.reserve(array.length());
    if (earliest != entry.memberDeadlineMillis()) {
      entry.quietly(() -> entry.setDeadlines(entry.deadlineMillis(), earliest));
    }
    target.set(array.buffer(), array.length());
    entry.touch();
  }
}
