package io.roostkv.server.type.string;

import io.roostkv.memory.ByteSource;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.shard.StoredValue;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.ObjIntConsumer;

/**
 * Strings: short ones are the record's value as they are, and long ones a {@link LargeString}. A
 * key that does not exist reads as the empty string. The caller checks the type.
 */
public final class StringValue {
  private static final int PIECE_BYTES = 64 << 10;

  private StringValue() {}

  public static int length(Entry entry) {
    return entry.outOfLine() instanceof LargeString large ? large.length() : entry.inlineLength();
  }

  /** The string's bytes, valid until the entry is written or moved. */
  public static ByteSource bytes(Entry entry) {
    return entry.outOfLine() instanceof LargeString large ? large : entry;
  }

  /** Like {@link #bytes}, but it stays valid when the entry is moved to another key. */
  public static ByteSource detachedBytes(Entry entry) {
    if (entry.outOfLine() instanceof LargeString large) {
      return large;
    }
    return ByteSource.of(toArray(entry));
  }

  public static byte[] toArray(Entry entry) {
    byte[] copy = new byte[length(entry)];
    bytes(entry).read(0, copy, 0, copy.length);
    return copy;
  }

  public static byte[] toArray(StoredValue value) {
    if (!(value.outOfLine() instanceof LargeString large)) {
      return value.inline();
    }
    byte[] copy = new byte[large.length()];
    large.read(0, copy, 0, copy.length);
    return copy;
  }

  /** Shows {@code reader} a stored string's bytes and their number, without copying them. */
  public static void read(StoredValue value, ObjIntConsumer<ByteSource> reader) {
    if (value.outOfLine() instanceof LargeString large) {
      reader.accept(large, large.length());
    } else {
      reader.accept(ByteSource.of(value.inline()), value.inline().length);
    }
  }

  /** Stores a string in place of a value of any type. */
  public static void set(Entry entry, byte[] bytes, int offset, int length, long deadlineMillis) {
    if (length <= Entry.MAX_INLINE_BYTES) {
      entry.put(StringType.STRING.code(), bytes, offset, length, deadlineMillis);
    } else {
      var large = new LargeString(entry.pool(), length);
      large.write(0, bytes, offset, length);
      entry.put(StringType.STRING.code(), large, deadlineMillis);
    }
  }

  /** Gives a string's bytes piece by piece, from its start. */
  public interface Pieces<E extends Exception> {
    byte[] get(int position, int length) throws E;
  }

  /** A new string, of which at most one small piece is ever on the heap. */
  public static <E extends Exception> LoadedValue assemble(
      PageAllocator pool, int length, Pieces<E> pieces) throws E {
    if (length <= Entry.MAX_INLINE_BYTES) {
      byte[] bytes = pieces.get(0, length);
      return (entry, deadlineMillis) -> set(entry, bytes, 0, length, deadlineMillis);
    }
    var large = new LargeString(pool, 0);
    try {
      for (int done = 0; done < length; done += PIECE_BYTES) {
        byte[] piece = pieces.get(done, Math.min(PIECE_BYTES, length - done));
        large.write(done, piece, 0, piece.length);
      }
    } catch (Exception | OutOfMemoryError e) {
      large.release();
      throw e;
    }
    return LoadedValue.of(StringType.STRING, large);
  }

  /**
   * Writes at {@code position}, padding with zeros and keeping the deadline.
   *
   * @return the new length
   */
  public static int write(Entry entry, int position, byte[] bytes, int offset, int length) {
    int oldLength = length(entry);
    int newLength = Math.max(oldLength, position + length);
    if (entry.outOfLine() instanceof LargeString large) {
      large.write(position, bytes, offset, length);
      entry.touch();
    } else if (newLength <= Entry.MAX_INLINE_BYTES) {
      byte[] value = entry.editableInline();
      Arrays.fill(value, oldLength, newLength, (byte) 0);
      System.arraycopy(bytes, offset, value, position, length);
      entry.put(StringType.STRING.code(), value, 0, newLength, entry.deadlineMillis());
    } else {
      var large = new LargeString(entry.pool(), newLength);
      large.write(0, entry.editableInline(), 0, oldLength);
      large.write(position, bytes, offset, length);
      entry.put(StringType.STRING.code(), large, entry.deadlineMillis());
    }
    return newLength;
  }

  /** Stores a string that is in several buffers and too long for a record, copying it once. */
  public static void set(Entry entry, List<ByteBuffer> pieces, long deadlineMillis) {
    var large =
        new LargeString(entry.pool(), pieces.stream().mapToInt(ByteBuffer::remaining).sum());
    pieces.forEach(large::append);
    entry.put(StringType.STRING.code(), large, deadlineMillis);
  }
}
