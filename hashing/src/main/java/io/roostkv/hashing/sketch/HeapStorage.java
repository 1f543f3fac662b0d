package io.roostkv.hashing.sketch;

import java.util.Arrays;
import java.util.Objects;

/** Words in an array, which has zeros from the length on. */
final class HeapStorage implements SketchStorage {
  private long[] words = {};
  private int length;

  @Override
  public int length() {
    return length;
  }

  @Override
  public long get(int index) {
    return words[Objects.checkIndex(index, length)];
  }

  @Override
  public void set(int index, long word) {
    words[Objects.checkIndex(index, length)] = word;
  }

  @Override
  public void resize(int wanted) {
    if (wanted > words.length || wanted < words.length / 2) {
      // Only storage that grows by small steps gets room to spare.
      words = Arrays.copyOf(words, Math.max(wanted, Math.min(wanted, length) / 8 * 9));
    }
    if (wanted < length) {
      Arrays.fill(words, wanted, Math.min(length, words.length), 0);
    }
    length = wanted;
  }
}
