package io.roostkv.server.type.members;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.packed.PackedArray;
import org.jspecify.annotations.Nullable;

/** Opens the small forms of hashes and sets, and chooses among them. */
final class SmallStores {
  // It holds nearly every hash in pages, and one that outgrows it only costs an allocation.
  private static final int BUFFER_BYTES = 80 << 10;
  private static final ThreadLocal<byte[]> BUFFER =
      ThreadLocal.withInitial(() -> new byte[BUFFER_BYTES]);

  private SmallStores() {}

  static SmallStore empty(boolean hasValues) {
    return open(Members.NO_BYTES, 0, null, hasValues, Entry.NO_DEADLINE);
  }

  /** A copy of an entry's members, which must not be in a dictionary. */
  static SmallStore copyOf(Entry entry, boolean hasValues) {
    if (entry.outOfLine() instanceof PackedPages pages) {
      return open(pages, Members.NO_BYTES, hasValues, entry.memberDeadlineMillis());
    }
    byte[] bytes = new byte[entry.inlineLength()];
    entry.read(0, bytes, 0, bytes.length);
    return open(bytes, bytes.length, null, hasValues, entry.memberDeadlineMillis());
  }

  /** Like {@link #copyOf(Entry, boolean)}, in a buffer that the thread's next such copy reuses. */
  static SmallStore transientCopyOf(Entry entry, boolean hasValues) {
    return entry.outOfLine() instanceof PackedPages pages
        ? open(pages, BUFFER.get(), hasValues, entry.memberDeadlineMillis())
        : open(
            entry.editableInline(),
            entry.inlineLength(),
            null,
            hasValues,
            entry.memberDeadlineMillis());
  }

  /** The members of a value that has been taken out of its record, for reading. */
  static SmallStore of(StoredValue value, boolean hasValues) {
    return value.outOfLine() instanceof PackedPages pages
        ? open(pages, Members.NO_BYTES, hasValues, value.memberDeadlineMillis())
        : open(
            value.inline(), value.inline().length, null, hasValues, value.memberDeadlineMillis());
  }

  /** A copy of a few members in the smallest form that holds them. */
  static SmallStore pack(MemberStore members, boolean hasValues) {
    boolean areIntegers =
        !hasValues && members.allMatch((member, deadline) -> Element.of(member).isInteger());
    SmallStore packed = areIntegers ? empty(hasValues) : PackedMembers.empty(hasValues);
    members.forEach(packed::put);
    return packed;
  }

  private static SmallStore open(
      PackedPages pages, byte[] buffer, boolean hasValues, long memberDeadlineMillis) {
    byte[] bytes = buffer.length < pages.length() ? new byte[pages.length()] : buffer;
    pages.read(0, bytes, 0, pages.length());
    return open(bytes, pages.length(), pages, hasValues, memberDeadlineMillis);
  }

  private static SmallStore open(
      byte[] bytes,
      int length,
      @Nullable PackedPages pages,
      boolean hasValues,
      long memberDeadlineMillis) {
    return !hasValues && IntegerSet.isFormOf(bytes, length)
        ? new IntegerSet(bytes, length)
        : new PackedMembers(
            new PackedArray(bytes, length),
            pages,
            hasValues,
            memberDeadlineMillis != Entry.NO_DEADLINE);
  }
}
