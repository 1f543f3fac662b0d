package io.roostkv.server.value;

import io.roostkv.hashing.memory.ByteSource;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.StoredValue;
import io.roostkv.server.keyspace.ValueType;
import java.util.Arrays;
import java.util.function.ObjIntConsumer;

/**
 * Strings: short ones are the record's value as they are, and long ones a {@link Blob}. A key that
 * does not exist reads as the empty string. The caller checks the type.
 */
public final class StringValue {
  private StringValue() {}

  public static int length(Entry entry) {
    return entry.outOfLine() instanceof Blob blob ? blob.length() : entry.inlineLength();
  }

  /** The string's bytes, valid until the entry is written or moved. */
  public static ByteSource bytes(Entry entry) {
    return entry.outOfLine() instanceof Blob blob ? blob : entry;
  }

  public static byte[] toArray(Entry entry) {
    byte[] copy = new byte[length(entry)];
    bytes(entry).read(0, copy, 0, copy.length);
    return copy;
  }

  public static byte[] toArray(StoredValue value) {
    if (!(value.outOfLine() instanceof Blob blob)) {
      return value.inline();
    }
    byte[] copy = new byte[blob.length()];
    blob.read(0, copy, 0, copy.length);
    return copy;
  }

  /** Shows {@code reader} a stored string's bytes and their number, without copying them. */
  public static void read(StoredValue value, ObjIntConsumer<ByteSource> reader) {
    if (value.outOfLine() instanceof Blob blob) {
      reader.accept(blob, blob.length());
    } else {
      reader.accept(
          (position, target, offset, length) ->
              System.arraycopy(value.inline(), position, target, offset, length),
          value.inline().length);
    }
  }

  /** Stores a string in place of a value of any type. */
  public static void set(Entry entry, byte[] bytes, int offset, int length, long deadlineMillis) {
    if (length <= Entry.MAX_INLINE_BYTES) {
      entry.put(ValueType.STRING, bytes, offset, length, deadlineMillis);
    } else {
      var blob = new Blob(entry.pool(), length);
      blob.write(0, bytes, offset, length);
      entry.put(ValueType.STRING, blob, deadlineMillis);
    }
  }

  /**
   * Writes at {@code position}, padding with zeros and keeping the deadline.
   *
   * @return the new length
   */
  public static int write(Entry entry, int position, byte[] bytes, int offset, int length) {
    int oldLength = length(entry);
    int newLength = Math.max(oldLength, position + length);
    if (entry.outOfLine() instanceof Blob blob) {
      blob.write(position, bytes, offset, length);
      entry.touch();
    } else if (newLength <= Entry.MAX_INLINE_BYTES) {
      byte[] value = entry.editableInline();
      Arrays.fill(value, oldLength, newLength, (byte) 0);
      System.arraycopy(bytes, offset, value, position, length);
      entry.put(ValueType.STRING, value, 0, newLength, entry.deadlineMillis());
    } else {
      var blob = new Blob(entry.pool(), newLength);
      blob.write(0, entry.editableInline(), 0, oldLength);
      blob.write(position, bytes, offset, length);
      entry.put(ValueType.STRING, blob, entry.deadlineMillis());
    }
    return newLength;
  }
}
