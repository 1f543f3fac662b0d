package io.roostkv.hashing.sketch;

import io.roostkv.hashing.Bits;

/**
 * The 64-bit words in which a sketch keeps all its state. A sketch that is given the same words,
 * shape and hash function again carries on where it was, so saving the words saves the sketch.
 *
 * <p>{@link #onHeap} suits most uses. Implement the four abstract methods to keep a sketch
 * elsewhere, such as in a mapped file.
 */
public interface SketchStorage {
  /** No sketch grows beyond this many words, which are 8 GiB. */
  int MAX_WORDS = 1 << 30;

  /** Empty storage in an array that grows. */
  static SketchStorage onHeap() {
    return new HeapStorage();
  }

  /** How many words it takes to hold so many bytes. */
  static long wordsFor(long bytes) {
    return (bytes + Long.BYTES - 1) / Long.BYTES;
  }

  /** The number of words. */
  int length();

  long get(int index);

  void set(int index, long word);

  /** Drops words from the end, or adds words that are zero. */
  void resize(int length);

  /** A view of the words from {@code first} on, which leaves those before it to the caller. */
  default SketchStorage from(int first) {
    SketchStorage whole = this;
    return new SketchStorage() {
      @Override
      public int length() {
        return whole.length() - first;
      }

      @Override
      public long get(int index) {
        return whole.get(first + index);
      }

      @Override
      public void set(int index, long word) {
        whole.set(first + index, word);
      }

      @Override
      public void resize(int length) {
        whole.resize(first + length);
      }
    };
  }

  /** The unsigned byte at a position that is counted in bytes. Words are little-endian. */
  default int getByte(long position) {
    long shift = position % Long.BYTES * Byte.SIZE;
    return (int) (get((int) (position / Long.BYTES)) >>> shift) & 0xff;
  }

  default void setByte(long position, int value) {
    int index = (int) (position / Long.BYTES);
    long shift = position % Long.BYTES * Byte.SIZE;
    set(index, (get(index) & ~(0xffL << shift)) | (value & 0xffL) << shift);
  }

  default byte[] getBytes(long position, int count) {
    byte[] bytes = new byte[count];
    for (int done = 0; done < count; ) {
      if ((position + done) % Long.BYTES == 0 && count - done >= Long.BYTES) {
        Bits.putWord(bytes, done, get((int) ((position + done) / Long.BYTES)));
        done += Long.BYTES;
      } else {
        bytes[done] = (byte) getByte(position + done);
        done++;
      }
    }
    return bytes;
  }

  default void setBytes(long position, byte[] bytes) {
    for (int done = 0; done < bytes.length; ) {
      if ((position + done) % Long.BYTES == 0 && bytes.length - done >= Long.BYTES) {
        set((int) ((position + done) / Long.BYTES), Bits.word(bytes, done));
        done += Long.BYTES;
      } else {
        setByte(position + done, bytes[done]);
        done++;
      }
    }
  }
}
