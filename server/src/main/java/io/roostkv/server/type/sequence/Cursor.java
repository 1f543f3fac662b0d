package io.roostkv.server.type.sequence;

import io.roostkv.memory.ByteSource;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.packed.Tags;
import io.roostkv.server.type.packed.Words;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A position in {@link Elements}, which can step to the next or the previous element. As a {@link
 * ByteSource} it reads that element, and so an integer's digits.
 */
@SuppressWarnings("NullAway.Init") // A cursor is always moved before it is read.
public final class Cursor implements ByteSource {
  @Nullable Leaf leaf;
  int position;

  private Run run;
  private int keyStart;
  private int start;
  private int tag;
  private @Nullable Element integer;

  Cursor moveTo(Leaf target, int element) {
    leaf = target;
    return moveTo(target.block, element);
  }

  /** Within one run, this takes time in proportion to the distance moved. */
  Cursor moveTo(Run target, int element) {
    if (target != run) {
      run = target;
      return land(element, target.start(element));
    }
    return element >= position
        ? land(element, keyStart + run.lengthOf(position, element))
        : land(element, keyStart - run.lengthOf(element, position));
  }

  /** Moves to the next or the previous element. If there is none, the cursor stays where it is. */
  public void step(boolean backwards) {
    if (!backwards && position + 1 < run.count()) {
      land(position + 1, start + storedLength());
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

  /** The number that the element was inserted with, in a sequence that keeps those. */
  public long sortKey() {
    return run.sortKey(position, keyStart);
  }

  public int length() {
    return Tags.isInteger(tag) ? integer().length() : storedLength();
  }

  @Override
  public void read(int from, byte[] target, int offset, int count) {
    if (Tags.isInteger(tag)) {
      integer().read(from, target, offset, count);
    } else {
      run.read(start + from, target, offset, count);
    }
  }

  @Override
  public void read(int from, ByteBuffer target) {
    if (Tags.isInteger(tag)) {
      integer().read(from, target);
    } else {
      run.read(start + from, target);
    }
  }

  /** The first byte of a {@link Element#verbatim verbatim} element that is not empty. */
  public int firstByte() {
    return (int) run.getWord(start, 1);
  }

  /** A copy of the element. */
  public byte[] bytes() {
    return bytes(0);
  }

  /** A copy of the element, without its first {@code skipped} bytes. */
  public byte[] bytes(int skipped) {
    byte[] copy = new byte[length() - skipped];
    read(skipped, copy, 0, copy.length);
    return copy;
  }

  /** A copy of the element, for storing it elsewhere in the same form. */
  public Element element() {
    return Tags.isInteger(tag) ? integer() : Element.verbatim(bytes());
  }

  public boolean matches(Element other) {
    if (tag != other.tag()) {
      return false;
    }
    return other.isInteger()
        ? storedInteger() == other.integer()
        : run.matches(start, other.array(), other.offset(), other.length());
  }

  /** Compares the element to {@code other}, as unsigned bytes. */
  public int compareTo(byte[] other) {
    byte[] head = new byte[Math.min(length(), other.length + 1)];
    read(0, head, 0, head.length);
    return Arrays.compareUnsigned(head, other);
  }

  private Cursor land(int element, int at) {
    position = element;
    keyStart = at;
    start = at + run.sortKeyLength(element);
    tag = run.tag(element);
    integer = null;
    return this;
  }

  private int storedLength() {
    return Tags.storedLength(tag);
  }

  private long storedInteger() {
    return Words.signed(run.getWord(start, storedLength()), storedLength());
  }

  private Element integer() {
    if (integer == null) {
      integer = Element.of(storedInteger());
    }
    return integer;
  }
}
