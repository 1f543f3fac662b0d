package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;

import io.roostkv.hashing.Bits;

/** Copies and compares adjacent off-heap bytes. For a short run, words are quicker than a call. */
final class AdjacentBytes {
  private static final int STEP_BYTES = 4 * Long.BYTES;
  private static final int MAX_SHORT_BYTES = 256;

  private AdjacentBytes() {}

  static void read(long from, byte[] target, int offset, int length) {
    if (length < Long.BYTES || length > MAX_SHORT_BYTES) {
      OFF_HEAP.read(from, target, offset, length);
      return;
    }
    int rest = Math.max(0, length - STEP_BYTES);
    for (int done = 0; done < rest; done += STEP_BYTES) {
      readStep(from + done, target, offset + done, STEP_BYTES);
    }
    readStep(from + rest, target, offset + rest, length - rest);
  }

  static void write(long to, byte[] source, int offset, int length) {
    if (length < Long.BYTES || length > MAX_SHORT_BYTES) {
      OFF_HEAP.write(to, source, offset, length);
      return;
    }
    int rest = Math.max(0, length - STEP_BYTES);
    for (int done = 0; done < rest; done += STEP_BYTES) {
      writeStep(to + done, source, offset + done, STEP_BYTES);
    }
    writeStep(to + rest, source, offset + rest, length - rest);
  }

  static boolean match(long at, byte[] other, int offset, int length) {
    long difference = 0;
    if (length < Long.BYTES) {
      for (int i = 0; i < length; i++) {
        difference |= OFF_HEAP.getByte(at + i) ^ other[offset + i];
      }
      return difference == 0;
    }
    int last = length - Long.BYTES; // The last word may overlap the one before it.
    difference = OFF_HEAP.getLong(at + last) ^ Bits.word(other, offset + last);
    difference |= OFF_HEAP.getLong(at) ^ Bits.word(other, offset);
    for (int i = Long.BYTES; i < last; i += Long.BYTES) {
      difference |= OFF_HEAP.getLong(at + i) ^ Bits.word(other, offset + i);
    }
    return difference == 0;
  }

  /** Copies 8 to 32 bytes as four words, which may overlap. */
  private static void readStep(long from, byte[] target, int offset, int length) {
    int last = length - Long.BYTES;
    int second = Math.min(last, Long.BYTES);
    int third = last - second;
    Bits.putWord(target, offset, OFF_HEAP.getLong(from));
    Bits.putWord(target, offset + second, OFF_HEAP.getLong(from + second));
    Bits.putWord(target, offset + third, OFF_HEAP.getLong(from + third));
    Bits.putWord(target, offset + last, OFF_HEAP.getLong(from + last));
  }

  private static void writeStep(long to, byte[] source, int offset, int length) {
    int last = length - Long.BYTES;
    int second = Math.min(last, Long.BYTES);
    int third = last - second;
    OFF_HEAP.putLong(to, Bits.word(source, offset));
    OFF_HEAP.putLong(to + second, Bits.word(source, offset + second));
    OFF_HEAP.putLong(to + third, Bits.word(source, offset + third));
    OFF_HEAP.putLong(to + last, Bits.word(source, offset + last));
  }
}
