package io.roostkv.server.type.sequence;

import io.roostkv.memory.ByteSource;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A position in {@link Elements}, which can step to the next or the previous element. As a {@link
 * ByteSource} it reads that element.
 */
@SuppressWarnings("NullAway.Init") // A cursor is always moved before it is read.
public final class Cursor implements ByteSource {
  @Nullable Leaf leaf;
  int position;
  private Run run;
  private int start;
  private int length;

  Cursor moveTo(Leaf target, int element) {
    leaf = target;
    return moveTo(target.block, element);
  }

  Cursor moveTo(Run target, int element) {
    run = target;
    position = element;
    start = target.start(element);
    length = target.end(element) - start;
    return this;
  }

  /** Moves to the next or the previous element. If there is none, the cursor stays where it is. */
  public void step(boolean backwards) {
    if (!backwards && position + 1 < run.count()) {
      position++;
      // In a block, an element starts where the last one ended.
      start = leaf != null ? start + length : run.start(position);
      length = run.end(position) - start;
    } else if (backwards && position > 0) {
      moveTo(run, position - 1);
    } else if (leaf != null) {
      Leaf neighbour = backwards ? leaf.previous : leaf.next;
      if (neighbour != null) {
        moveTo(neighbour, backwards ? neighbour.block.count() - 1 : 0);
      }
    }
  }

  /** The element's index in the whole sequence. */
  public long index() {
    return position + (leaf == null ? 0 : leaf.rank());
  }

  public int length() {
    return length;
  }

  @Override
  public void read(int from, byte[] target, int offset, int count) {
    run.read(start + from, target, offset, count);
  }

  @Override
  public void read(int from, ByteBuffer target) {
    run.read(start + from, target);
  }

  /** The first eight bytes, little-endian. */
  public long firstWord() {
    return run.getLong(start);
  }

  /** A copy of the element, without its first {@code skipped} bytes. */
  public byte[] bytes(int skipped) {
    byte[] copy = new byte[length - skipped];
    read(skipped, copy, 0, copy.length);
    return copy;
  }

  /** Whether the element, without its first {@code skipped} bytes, equals {@code other}. */
  public boolean matches(int skipped, byte[] other) {
    return length - skipped == other.length && run.matches(start + skipped, other, 0, other.length);
  }

  /**
   * Compares the element, without its first {@code skipped} bytes, to {@code other}, as unsigned
   * bytes.
   */
  public int compareTo(int skipped, byte[] other) {
    byte[] head = new byte[Math.min(length - skipped, other.length + 1)];
    read(skipped, head, 0, head.length);
    return Arrays.compareUnsigned(head, other);
  }
}
