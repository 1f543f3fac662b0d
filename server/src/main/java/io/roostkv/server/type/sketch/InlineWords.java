package io.roostkv.server.type.sketch;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.keyspace.Entry;
import java.util.Arrays;

/** A heap copy of a sketch that is stored inside its key's record. */
final class InlineWords implements SketchStorage {
  static final int MAX_LENGTH = Entry.MAX_INLINE_BYTES / Long.BYTES;

  private byte[] bytes;
  private int length;

  InlineWords(byte[] bytes) {
    this.bytes = bytes;
    length = bytes.length / Long.BYTES;
  }

  void storeIn(Entry entry, int typeCode, long deadlineMillis) {
    entry.put(typeCode, bytes, 0, length * Long.BYTES, deadlineMillis);
  }

  @Override
  public int length() {
    return length;
  }

  @Override
  public long get(int index) {
    return Bits.word(bytes, index * Long.BYTES);
  }

  @Override
  public void set(int index, long word) {
    Bits.putWord(bytes, index * Long.BYTES, word);
  }

  @Override
  public void resize(int wanted) {
    if (wanted * Long.BYTES > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(wanted, length + length / 4) * Long.BYTES);
    } else if (wanted < length) {
      Arrays.fill(bytes, wanted * Long.BYTES, length * Long.BYTES, (byte) 0);
    }
    length = wanted;
  }
}
