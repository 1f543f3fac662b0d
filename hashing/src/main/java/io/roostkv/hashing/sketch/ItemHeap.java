package io.roostkv.hashing.sketch;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The k items with the highest counts, as a binary heap with the lowest at its root.
 *
 * <pre>
 * +--------------+----------------------------------------------------+-------+
 * | unused words | k times: count and fingerprint, offset and length  | names |
 * +--------------+----------------------------------------------------+-------+
 * </pre>
 *
 * <p>Each pair of numbers shares a word. An entry whose count is 0 is empty. A name starts at a
 * word, whose offset counts from the first name, and its length is in bytes. A name that is
 * replaced leaves unused words behind, and the names are packed when those are the majority.
 */
final class ItemHeap {
  private static final int UNUSED_WORDS = 0;
  private static final int ABSENT = -1;

  private final int k;
  private final SketchStorage storage;
  private final int firstName;

  ItemHeap(int k, SketchStorage storage) {
    this.k = k;
    this.storage = storage;
    firstName = emptyWords(k);
  }

  static int emptyWords(int k) {
    return 1 + 2 * k;
  }

  /** Notes an item's count if that is among the highest, and gives the item that had to go. */
  Optional<byte[]> offer(byte[] item, int fingerprint, long count) {
    if (count < count(0)) {
      return Optional.empty();
    }
    Optional<byte[]> expelled = Optional.empty();
    int entry = find(item, fingerprint);
    if (entry == ABSENT) {
      entry = 0;
      expelled = count(0) == 0 ? expelled : Optional.of(name(0));
      rename(0, item);
    }
    setCount(entry, fingerprint, count);
    siftDown(siftUp(entry));
    long unused = storage.get(UNUSED_WORDS);
    if (unused > k && unused > nameWords() / 2) {
      packNames();
    }
    return expelled;
  }

  /** Fills an entry, and leaves it to the caller to keep the heap's order. */
  void put(int entry, byte[] item, int fingerprint, long count) {
    rename(entry, item);
    setCount(entry, fingerprint, count);
  }

  boolean contains(byte[] item, int fingerprint) {
    return find(item, fingerprint) != ABSENT;
  }

  int size() {
    return (int) entries().count();
  }

  Stream<TopK.Ranked> ranking() {
    return entries()
        .boxed()
        .sorted(Comparator.comparingLong(this::count).reversed())
        .map(entry -> new TopK.Ranked(name(entry), count(entry)));
  }

  /**
   * Whether the names lie within the storage without overlapping, and the rest is accounted for.
   */
  boolean isIntact() {
    if (nameWords() < 0) {
      return false;
    }
    long end = 0;
    long used = 0;
    for (int entry : entriesByOffset()) {
      if (length(entry) < 0 || offset(entry) < 0 || offset(entry) > nameWords()) {
        return false;
      } else if (length(entry) > 0) {
        if (offset(entry) < end) {
          return false;
        }
        end = (long) offset(entry) + words(entry);
        used += words(entry);
      }
    }
    return end <= nameWords() && storage.get(UNUSED_WORDS) == nameWords() - used;
  }

  private int find(byte[] item, int fingerprint) {
    for (int entry = k - 1; entry >= 0; entry--) {
      if ((int) storage.get(countAt(entry)) == fingerprint
          && count(entry) > 0
          && Arrays.equals(name(entry), item)) {
        return entry;
      }
    }
    return ABSENT;
  }

  /** A count can fall, since its buckets decay while the item does not occur. */
  private int siftUp(int entry) {
    for (; entry > 0 && count(entry) < count((entry - 1) / 2); entry = (entry - 1) / 2) {
      swap(entry, (entry - 1) / 2);
    }
    return entry;
  }

  /** The first step also passes an equal count, so a newcomer is not the next to be expelled. */
  private void siftDown(int start) {
    for (int entry = start, child; (child = 2 * entry + 1) < k; entry = child) {
      if (child + 1 < k && count(child + 1) < count(child)) {
        child++;
      }
      if (count(child) > count(entry) || (count(child) == count(entry) && entry != start)) {
        return;
      }
      swap(entry, child);
    }
  }

  private void swap(int first, int second) {
    for (int word = 0; word < 2; word++) {
      long kept = storage.get(countAt(first) + word);
      storage.set(countAt(first) + word, storage.get(countAt(second) + word));
      storage.set(countAt(second) + word, kept);
    }
  }

  private void rename(int entry, byte[] item) {
    int needed = (int) SketchStorage.wordsFor(item.length);
    int freed = count(entry) == 0 ? 0 : words(entry);
    boolean fits = freed > 0 && needed <= freed;
    int offset = fits ? offset(entry) : nameWords();
    if (!fits) {
      storage.resize(storage.length() + needed);
    }
    storage.set(UNUSED_WORDS, storage.get(UNUSED_WORDS) + freed - (fits ? needed : 0));
    storage.setBytes((long) (firstName + offset) * Long.BYTES, item);
    setName(entry, offset, item.length);
  }

  private void packNames() {
    int end = 0;
    for (int entry : entriesByOffset()) {
      for (int word = 0; word < words(entry); word++) {
        storage.set(firstName + end + word, storage.get(firstName + offset(entry) + word));
      }
      setName(entry, end, length(entry));
      end += words(entry);
    }
    storage.resize(firstName + end);
    storage.set(UNUSED_WORDS, 0);
  }

  private IntStream entries() {
    return IntStream.range(0, k).filter(entry -> count(entry) > 0);
  }

  private List<Integer> entriesByOffset() {
    return entries().boxed().sorted(Comparator.comparingInt(this::offset)).toList();
  }

  private byte[] name(int entry) {
    return storage.getBytes((long) (firstName + offset(entry)) * Long.BYTES, length(entry));
  }

  private void setName(int entry, int offset, int length) {
    storage.set(countAt(entry) + 1, (long) offset << Integer.SIZE | length);
  }

  private void setCount(int entry, int fingerprint, long count) {
    storage.set(countAt(entry), count << Integer.SIZE | Integer.toUnsignedLong(fingerprint));
  }

  private long count(int entry) {
    return storage.get(countAt(entry)) >>> Integer.SIZE;
  }

  private int offset(int entry) {
    return (int) (storage.get(countAt(entry) + 1) >>> Integer.SIZE);
  }

  private int length(int entry) {
    return (int) storage.get(countAt(entry) + 1);
  }

  private int words(int entry) {
    return (int) SketchStorage.wordsFor(length(entry));
  }

  private int nameWords() {
    return storage.length() - firstName;
  }

  private static int countAt(int entry) {
    return 1 + 2 * entry;
  }
}
