package io.roostkv.server.journal;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;

/**
 * A ring of entries with many writers and one reader at a time.
 *
 * <p>A writer reserves its bytes with one atomic add, copies them with no lock, and then stores the
 * entry's header. A position counts bytes since the start, and never wraps.
 *
 * <p>Layout: an entry takes whole granules. Each granule has a header in an array of its own, where
 * no key or value can pass for one. It is zero unless a complete entry starts there.
 */
final class JournalRing {
  static final int MAX_ENTRY_BYTES = 16 << 10;
  static final int TAG_BITS = 48;

  private static final int GRANULE_BYTES = 32;
  private static final int SPINS = 100;
  private static final long COMPLETE = Long.MIN_VALUE;

  private final byte[] bytes;
  private final AtomicLongArray headers;
  private final AtomicLong tail = new AtomicLong();
  private volatile long head;

  /** The capacity must be a power of two, and more than the largest entry. */
  JournalRing(int capacity) {
    assert Integer.bitCount(capacity) == 1 && capacity > MAX_ENTRY_BYTES;
    bytes = new byte[capacity];
    headers = new AtomicLongArray(capacity / GRANULE_BYTES);
  }

  /** Where the next reservation will start. */
  long tail() {
    return tail.get();
  }

  /** Where the first entry starts that the reader has not taken. */
  long head() {
    return head;
  }

  /** Where an entry of this length ends. */
  static long end(long start, int length) {
    return start + ((length + GRANULE_BYTES) & -GRANULE_BYTES);
  }

  /** Returns the start of a new entry. The reader cannot pass it until it has been written. */
  long reserve(int length) {
    assert length <= MAX_ENTRY_BYTES;
    return tail.getAndAdd(end(0, length));
  }

  /** Whether the reader has left the bytes that a reserved entry needs. */
  boolean hasRoom(long start, int length) {
    return end(start, length) - head <= bytes.length;
  }

  /** Completes a reserved entry that has room. The tag has up to {@link #TAG_BITS} bits. */
  void write(long start, long tag, byte[] source, int length) {
    int at = offsetOf(start);
    int beforeWrap = Math.min(length, bytes.length - at);
    System.arraycopy(source, 0, bytes, at, beforeWrap);
    if (beforeWrap < length) {
      System.arraycopy(source, beforeWrap, bytes, 0, length - beforeWrap);
    }
    headers.setRelease(at / GRANULE_BYTES, COMPLETE | (long) length << TAG_BITS | tag);
  }

  /** Waits for the entry at {@code start} to be complete, and returns its header. */
  long awaitHeader(long start) {
    int index = offsetOf(start) / GRANULE_BYTES;
    long header;
    for (int spins = 0; (header = headers.getAcquire(index)) == 0; spins++) {
      head = start; // Its writer may be waiting for room.
      pause(spins);
    }
    return header;
  }

  static int lengthOf(long header) {
    return (int) ((header & ~COMPLETE) >>> TAG_BITS);
  }

  static long tagOf(long header) {
    return header & ((1L << TAG_BITS) - 1);
  }

  /** Copies a complete entry out, and returns its end. {@link #releaseUpTo} must follow. */
  long take(long start, int length, byte[] target, int offset) {
    int at = offsetOf(start);
    int beforeWrap = Math.min(length, bytes.length - at);
    System.arraycopy(bytes, at, target, offset, beforeWrap);
    if (beforeWrap < length) {
      System.arraycopy(bytes, 0, target, offset + beforeWrap, length - beforeWrap);
    }
    headers.setPlain(at / GRANULE_BYTES, 0);
    return end(start, length);
  }

  /** Lets writers reuse the bytes of the entries that have been taken. */
  void releaseUpTo(long position) {
    head = position;
  }

  /** The other thread is in a short copy, unless the system has taken its core away. */
  static void pause(int attempts) {
    if (attempts < SPINS) {
      Thread.onSpinWait();
    } else {
      LockSupport.parkNanos(1);
    }
  }

  private int offsetOf(long position) {
    return (int) position & (bytes.length - 1);
  }
}
